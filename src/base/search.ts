/** Sorting by address, and binary search. */

export function compareAddresses(a: bigint, b: bigint): number {
  return a < b ? -1 : a > b ? 1 : 0;
}

/** Returns the last item for which `isAtOrBefore` is true. The items must be sorted. */
export function lastWhere<T>(sorted: readonly T[], isAtOrBefore: (item: T) => boolean): T | undefined {
  let low = 0;
  let high = sorted.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (isAtOrBefore(sorted[middle] as T)) low = middle + 1;
    else high = middle;
  }
  return sorted[low - 1];
}

/** Returns the index just after the last element that is at most `value`. It searches from `start` to `end`. */
export function countUpTo(sorted: ArrayLike<number>, value: number, start = 0, end = sorted.length): number {
  while (start < end) {
    const middle = (start + end) >>> 1;
    if ((sorted[middle] as number) <= value) start = middle + 1;
    else end = middle;
  }
  return start;
}
