import { DbgtoolError, usageError } from '../../base/errors';
import { stat } from '../../fs/paths';
import { parseId } from '../../lookup/subject';
import { filesOfSet, removeSet } from '../../placement/removal';
import { Run, type WriteOptions } from '../../run/run';

/** Options of {@link storeRemove}. */
export interface StoreRemoveOptions extends WriteOptions {
  readonly store: string;
  readonly buildIds: readonly string[];
}

/** What {@link storeRemove} did for one id. */
export interface Removal {
  readonly buildId: string;
  /** Empty if the store had nothing under it. */
  readonly paths: readonly string[];
}

/** Removes all that a store has under some build-ids. A file outside the store is never touched. */
export function storeRemove(options: StoreRemoveOptions): Promise<{ removed: Removal[] }> {
  const { store, buildIds } = options;
  return Run.start(options, store, async (run) => {
    if (buildIds.length === 0) throw usageError('name at least one build-id');
    if (!stat(store)?.isDirectory()) throw new DbgtoolError('io', store, 'no such folder');
    const ids = new Map(buildIds.map(parseId).map((id) => [id.hex, id]));
    const removed = await run.each(
      Array.from(ids, ([path, id]) => ({ path, id })),
      async ({ id }) => {
        const { paths } = await run.place(async (place) => {
          const paths = await filesOfSet(place, store, id);
          removeSet(place, store, id, paths);
          return { paths };
        });
        return { buildId: id.hex, paths };
      },
    );
    return { removed };
  });
}
