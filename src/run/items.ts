/** The items of a batch, what they cost, and what becomes of them. */
import type { DbgtoolError } from '../base/errors';

export interface WorkItem {
  readonly path: string;
  /** How many bytes the work may have to read. */
  readonly size?: number;
}

export type Work<Item, Result> = (item: Item) => Promise<Result>;

export type Outcome<Result> = { readonly result: Result } | { readonly error: DbgtoolError };

/** Starting a thread, and compiling the code anew in it, is repaid by about this much work. */
export const COST_PER_THREAD = 700;

/** One more small file takes about as long as one more MiB. */
export function costOf({ size = 0 }: WorkItem): number {
  return 1 + size / 2 ** 20;
}
