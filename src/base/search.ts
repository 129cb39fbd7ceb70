/** Sorting by address, and bisection. */

export function compareAddresses(a: bigint, b: bigint): number {
  return a < b ? -1 : a > b ? 1 : 0;
}

/** The last of some sorted items that `isAtOrBefore` holds for. */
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

/** The index after the last of `sorted`, from `start` to `end`, that is at most `value`. */
export function countUpTo(sorted: ArrayLike<number>, value: number, start = 0, end = sorted.length): number {
  while (start < end) {
    const middle = (start + end) >>> 1;
    if ((sorted[middle] as number) <= value) start = middle + 1;
    else end = middle;
  }
  return start;
}
