/** Opens the file that is at a path now. */
import { dirname } from 'node:path';
import { DbgtoolError } from '../base/errors';
import { BuildId, readBuildId } from '../elf/build-id';
import { readIdentity } from '../elf/links';
import type { FilePool } from '../fs/file-pool';
import { followLinks, realPath, stat, statIfPossible } from '../fs/paths';
import { BufferSource, type Source } from '../io/source';
import { type ExistingFile, identify } from '../store/comparison';
import { entryPath, locateInStore, type StorePath } from '../store/layout';

/** Returns undefined if the file is missing, empty or cut off. A file that cannot be opened counts as data. */
export async function existingAt(pool: FilePool, path: string, stats = stat(path)): Promise<ExistingFile | undefined> {
  if (!stats?.isFile() || stats.size === 0n) return undefined;
  let source: Source;
  try {
    source = pool.add(path);
  } catch (error) {
    if (!(error instanceof DbgtoolError) || error.code === 'changed') throw error;
    return { kind: 'data', source: new BufferSource(path, Buffer.alloc(0)) };
  }
  return identify(source);
}

/** Finds the debug directory that a debug file lies in: the nearest parent whose `.build-id` has an entry for it. */
export async function debugDirectoryLinkingTo(old: ExistingFile): Promise<string | undefined> {
  const id = 'file' in old && BuildId.parse(await readIdentity(old.file));
  if (!id) return undefined;
  // The path is tried as it was given first, since messages show the result.
  for (const start of [old.source.name, realPath(old.source.name)]) {
    for (
      let [directory, last] = [dirname(start), start];
      directory !== last;
      [directory, last] = [dirname(directory), directory]
    )
      if (statIfPossible(entryPath(directory, 'build-id', id, 'debuginfo'))) return directory;
  }
  return undefined;
}

/** The store that a debug file lies in: by its key there, or by an entry that links to it. */
export async function storeHolding(
  existing: ExistingFile,
): Promise<Pick<StorePath, 'store' | 'layout' | 'id'> | undefined> {
  const path = existing.source.name;
  const byKey = locateInStore(path) ?? locateInStore(followLinks(path));
  const id = 'file' in existing ? BuildId.parse(readBuildId(existing.file)) : undefined;
  if (byKey || !id) return byKey;
  const store = await debugDirectoryLinkingTo(existing);
  return store === undefined ? undefined : { store, layout: 'build-id', id };
}
