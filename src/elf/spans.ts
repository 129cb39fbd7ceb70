import { lastWhere } from '../base/search';

/** A range of a file, as a half-open interval. */
export interface Span {
  readonly start: number;
  readonly end: number;
}

export function span(start: number, size: number): Span {
  return { start, end: start + size };
}

/** Sorts spans, drops empty ones, and joins those that touch or overlap. */
export function mergeSpans(spans: readonly Span[]): Span[] {
  const merged: Span[] = [];
  for (const next of spans.filter(({ start, end }) => end > start).sort((a, b) => a.start - b.start)) {
    const last = merged.at(-1);
    if (last && next.start <= last.end)
      merged[merged.length - 1] = { start: last.start, end: Math.max(last.end, next.end) };
    else merged.push(next);
  }
  return merged;
}

/** Returns the span that holds all of `inner`. The spans must be sorted and disjoint. */
export function spanAround<T extends Span>(spans: readonly T[], inner: Span): T | undefined {
  const candidate = lastWhere(spans, ({ start }) => start <= inner.start);
  return candidate && inner.end <= candidate.end ? candidate : undefined;
}

/** Returns what is left of `spans` without `holes`. Both must come from `mergeSpans`. */
export function subtractSpans(spans: readonly Span[], holes: readonly Span[]): Span[] {
  const rest: Span[] = [];
  let next = 0;
  for (const { start, end } of spans) {
    let at = start;
    for (let hole = holes[next]; hole && hole.start < end; hole = holes[++next]) {
      if (hole.start > at) rest.push({ start: at, end: hole.start });
      at = Math.max(at, hole.end);
      if (hole.end > end) break;
    }
    if (at < end) rest.push({ start: at, end });
  }
  return rest;
}
