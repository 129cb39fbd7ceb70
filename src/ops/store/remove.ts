import { DbgtoolError, usageError } from '../../base/errors';
import { multiline } from '../../base/multiline';
import type { BuildId } from '../../elf/build-id';
import { kindOf } from '../../elf/describe';
import { withElf } from '../../elf/read';
import { stat } from '../../fs/paths';
import { altLinksIn, readEntries } from '../../lookup/store-entries';
import { parseId } from '../../lookup/subject';
import { filesOfSet, removeSet } from '../../placement/removal';
import { Run, type WriteOptions } from '../../run/run';
import { entryPath, STORE_LAYOUTS } from '../../store/layout';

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
    if (!stat(store)?.isDirectory()) throw new DbgtoolError('io', store, 'no such directory');
    const ids = new Map(buildIds.map(parseId).map((id) => [id.hex, id]));
    const removed = await run.each(
      Array.from(ids.values(), (id) => ({ id })),
      async ({ id }) => {
        const { paths } = await run.place(async (place) => {
          const paths = await filesOfSet(place, store, id);
          await refuseIfShared(store, id, ids);
          removeSet(place, store, id, paths);
          return { paths };
        });
        return { buildId: id.hex, paths };
      },
    );
    return { removed };
  });
}

/** A dwz alt file holds a part of the DWARF of other builds. */
async function refuseIfShared(store: string, id: BuildId, going: ReadonlyMap<string, BuildId>): Promise<void> {
  const paths = STORE_LAYOUTS.map((layout) => entryPath(store, layout, id, 'debuginfo'));
  const kinds = await Promise.all(paths.map((path) => withElf(path, kindOf).catch(() => undefined)));
  if (!kinds.includes('alt-file')) return;
  const staying = readEntries(store).entries.filter((entry) => !going.has(entry.id?.hex ?? ''));
  const links = await altLinksIn(staying);
  const users = staying.filter(({ path }) => links.get(path) === id.hex).map((entry) => entry.id?.hex ?? entry.path);
  if (users.length > 0)
    throw new DbgtoolError(
      'refused',
      id.hex,
      multiline('is a dwz alt file that these builds need; remove them too:', users),
    );
}
