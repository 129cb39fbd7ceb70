import { rmdirSync } from 'node:fs';
import { dirname } from 'node:path';
import { attempt, DbgtoolError, usageError } from '../../base/errors';
import type { BuildId } from '../../elf/build-id';
import { readIdentity } from '../../elf/links';
import { withElf } from '../../elf/read';
import { canonicalPath, inFolder, listFolder, lstat, native, pathWithin, stat } from '../../fs/paths';
import { ENTRY_SUFFIXES, type EntryKind, entryPath, STORE_LAYOUTS } from '../../lookup/names';
import { parseId } from '../../lookup/subject';
import { ownFolderOf } from '../../placement/layouts';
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
        const paths = await filesUnder(store, id);
        await run.transaction((transaction) => paths.forEach((path) => transaction.remove(path)));
        if (!options.dryRun) await removeFolders(store, id);
        return { buildId: id.hex, paths };
      },
    );
    return { removed };
  });
}

async function filesUnder(store: string, id: BuildId): Promise<string[]> {
  const paths: string[] = [];
  for (const layout of STORE_LAYOUTS) {
    let isOurs = false;
    for (const kind of Object.keys(ENTRY_SUFFIXES) as EntryKind[]) {
      const entry = entryPath(store, layout, id, kind);
      if (!lstat(entry)) continue;
      paths.push(entry);
      const real = canonicalPath(entry);
      if (kind === 'executable' || !stat(real) || pathWithin(canonicalPath(store), real) === undefined) continue;
      // A stale link may lead to another build's file, and that one stays.
      if (kind === 'debuginfo')
        isOurs = await withElf(real, async (file) => (await readIdentity(file)) === id.hex).catch(() => false);
      if (lstat(entry)?.isSymbolicLink() && isOurs) paths.push(real);
      if (kind === 'dwp' && (isOurs || lstat(entry)?.isFile()))
        paths.push(...aliasesOf(real).filter((alias) => alias !== entry));
    }
  }
  return paths;
}

function aliasesOf(real: string): string[] {
  const siblings = listFolder(dirname(real)).map((name) => inFolder(dirname(real), name));
  return siblings.filter((path) => lstat(path)?.isSymbolicLink() && canonicalPath(path) === real);
}

/** `buildid/ID` may also hold sources for a web server. */
async function removeFolders(store: string, id: BuildId): Promise<void> {
  const served = dirname(entryPath(store, 'debuginfod', id, 'debuginfo'));
  for (const folder of [served, ownFolderOf(store, id)].filter((path) => lstat(path))) {
    const { removeSync } = (await import('fs-extra')).default;
    attempt(folder, 'remove', () => removeSync(folder));
  }
  try {
    rmdirSync(native(dirname(entryPath(store, 'build-id', id, 'debuginfo'))));
  } catch {
    // Other ids start with the same byte.
  }
}
