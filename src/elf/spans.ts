/** Stretches of a file, as half-open intervals. */
export interface Span {
  readonly start: number;
  readonly end: number;
}

export function span(start: number, size: number): Span {
  return { start, end: start + size };
}

/** Sorted, without empty spans, and with those that touch or overlap made one. */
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

/** The one of some sorted, disjoint spans that holds all of `inner`. */
export function spanAround<T extends Span>(spans: readonly T[], inner: Span): T | undefined {
  let [low, high] = [0, spans.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if ((spans[middle] as T).start <= inner.start) low = middle + 1;
    else high = middle;
  }
  const candidate = spans[low - 1];
  return candidate && inner.end <= candidate.end ? candidate : undefined;
}
