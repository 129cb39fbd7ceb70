/** By bisection: the index after the last of `sorted`, from `start` to `end`, that is at most `value`. */
export function countUpTo(sorted: ArrayLike<number>, value: number, start = 0, end = sorted.length): number {
  while (start < end) {
    const middle = (start + end) >>> 1;
    if ((sorted[middle] as number) <= value) start = middle + 1;
    else end = middle;
  }
  return start;
}
