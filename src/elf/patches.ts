/** A patch is new content for some of a linked file's fixed bytes. Only the front ends make patches. */
import { range } from '../io/extent';
import type { ElfFile, Placed } from './model';
import { mergeSpans, type Span, span, spanAround, subtractSpans } from './spans';

export function spansOf(parts: readonly Placed[]): Span[] {
  return mergeSpans(parts.map(({ offset, content }) => span(offset, content.size)));
}

/** Returns the bytes of some spans in order, with the patches that lie in them. `spans` must come from `mergeSpans`. */
export function patchedBytes({ source, patches = [] }: ElfFile, spans: readonly Span[]): Placed[] {
  const inside = patches.filter(({ offset, content }) => spanAround(spans, span(offset, content.size)));
  const original = subtractSpans(spans, spansOf(inside)).map(({ start, end }) => ({
    offset: start,
    content: range(source, start, end - start),
  }));
  return [...original, ...inside].sort((a, b) => a.offset - b.offset);
}
