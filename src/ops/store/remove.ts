/** `store remove`: removes the builds that the user names. */
import { DbgtoolError, usageError } from '../../base/errors';
import { multiline } from '../../base/multiline';
import type { BuildId } from '../../elf/build-id';
import { parseId } from '../../lookup/subject';
import { openStore } from '../../run/open-store';
import { Run, type WriteOptions } from '../../run/run';
import { identify } from '../../store/comparison';
import { unlessDangling } from '../../store/storage';
import type { Store } from '../../store/store';
import type { StoredSet } from '../../store/stored-set';
import { buildsIn, withAltIds } from './builds';

/** Options of {@link storeRemove}. */
export interface StoreRemoveOptions extends WriteOptions {
  readonly store: string;
  readonly buildIds: readonly string[];
}

/** What {@link storeRemove} did for one id. */
export interface Removal {
  readonly buildId: string;
  /** This is empty if the store had nothing under that id. */
  readonly paths: readonly string[];
}

/** Removes all that a store has under some build-ids. A file outside the store is never touched. */
export function storeRemove(options: StoreRemoveOptions): Promise<{ removed: Removal[] }> {
  return Run.start(options, options.store, async (run) => {
    if (options.buildIds.length === 0) throw usageError('name at least one build-id');
    const store = await openStore(run, options.store);
    const ids = new Map(options.buildIds.map(parseId).map((id) => [id.hex, id]));
    const items: { id: BuildId; sets: StoredSet[]; isAlt: boolean }[] = [];
    for (const id of ids.values()) {
      const sets = await store.get(id);
      items.push({ id, sets, isAlt: await holdsAltFile(store, sets) });
    }
    const others = items.some(({ isAlt }) => isAlt)
      ? buildsIn(await store.list()).filter(({ hex }) => !ids.has(hex))
      : [];
    const staying = await withAltIds(run, store, others);

    const removed = await run.each(items, async ({ id, sets, isAlt }) => {
      const users = staying.filter(({ altIds }) => altIds.includes(id.hex)).map(({ hex }) => hex);
      if (users.length > 0) throw new DbgtoolError('refused', id.hex, multiline(SHARED, users));
      // A build that was added since the listing has renewed its alt file, which then stays.
      const files = await store.remove(id, isAlt ? sets : undefined);
      if (isAlt && files.length === 0) throw new DbgtoolError('changed', id.hex, 'was added again just now; run again');
      return { buildId: id.hex, paths: files.map(({ key }) => store.storage.pathOf(key)) };
    });
    return { removed };
  });
}

const SHARED = 'is a dwz alt file that these builds need; remove them too:';

async function holdsAltFile({ storage }: Store, sets: readonly StoredSet[]): Promise<boolean> {
  for (const { entries } of sets) {
    const file = unlessDangling(entries.debuginfo);
    const kind = file && (await storage.peek(file, async (source) => (await identify(source))?.kind));
    if (kind === 'alt-file') return true;
  }
  return false;
}
