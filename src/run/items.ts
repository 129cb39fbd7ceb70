/** The items of a batch, an estimate of their cost, and their outcomes. */
import type { DbgtoolError } from '../base/errors';
import type { BuildId } from '../elf/build-id';

/** A file to work on. */
export interface WorkItem {
  readonly path: string;
  /** How many bytes the work may have to read. */
  readonly size?: number;
}

/** A batch works on files, or on the builds in a store. */
export type BatchItem = WorkItem | { readonly id: BuildId };

/** Returns what progress reports and errors call an item. */
export function labelOf(item: BatchItem): string {
  return 'path' in item ? item.path : item.id.hex;
}

export type Work<Item, Result> = (item: Item) => Promise<Result>;

export type Outcome<Result> = { readonly result: Result } | { readonly error: DbgtoolError };

/** A thread is worth starting for about this much work, since it has to load and compile the code again. */
export const COST_PER_THREAD = 700;

/** Estimates the work on one item. The unit is one small file, which takes about as long as one MiB of a large one. */
export function costOf({ size = 0 }: WorkItem): number {
  return 1 + size / 2 ** 20;
}
