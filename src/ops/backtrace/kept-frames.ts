/** Keeps both ends of a stack. A runaway recursion can have millions of frames, and only its ends are of use. */

const MAX_INNER = 90_000;
const MAX_OUTER = 10_000;

export class KeptFrames<T> {
  private readonly inner: T[] = [];
  private outer: T[] = [];
  private count = 0;

  /** Returns how many frames there have been. */
  add(frame: T): number {
    (this.inner.length < MAX_INNER ? this.inner : this.outer).push(frame);
    if (this.outer.length === 2 * MAX_OUTER) this.outer = this.outer.slice(MAX_OUTER);
    return ++this.count;
  }

  finish(): { inner: readonly T[]; omitted: number; outer: readonly T[] } {
    const outer = this.outer.slice(-MAX_OUTER);
    return { inner: this.inner, omitted: this.count - this.inner.length - outer.length, outer };
  }
}
