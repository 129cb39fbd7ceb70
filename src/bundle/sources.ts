/** Adds the source files that a debug file names, as far as they lie inside one folder. */
import { isAbsolute, join } from 'node:path';
import { DbgtoolError } from '../base/errors';
import { type PrefixMap, remap } from '../base/prefix-map';
import { Dwarf } from '../dwarf/dwarf';
import { readSourceFiles } from '../dwarf/source-files';
import type { FilePool } from '../fs/file-pool';
import { pathWithin, realPath, stat } from '../fs/paths';
import type { DebugSet } from '../lookup/debug-set';
import type { Bundle } from './bundle';

const SOURCE_ROOT = 'usr/src/debug';

/** Returns how many of the set's files are in the folder. */
export async function addSources(
  bundle: Bundle,
  pool: FilePool,
  { debug, alt }: DebugSet,
  folder: string,
  prefixMap?: PrefixMap,
): Promise<number> {
  if (!stat(folder)?.isDirectory()) throw new DbgtoolError('io', folder, 'no such folder');
  const top = realPath(folder);
  const names = await (alt?.file
    ? Dwarf.open(alt.file, (shared) => Dwarf.open(debug, readSourceFiles, shared))
    : Dwarf.open(debug, readSourceFiles));
  let found = 0;
  for (const name of names) {
    const mapped = remap(name, prefixMap);
    const real = realFile(isAbsolute(mapped) ? mapped : join(top, mapped));
    // By the real path, since a symlink inside the folder can lead out of it.
    if (real === undefined || pathWithin(top, real) === undefined) continue;
    found++;
    const rooted = join('/', name);
    const path = rooted.startsWith(`/${SOURCE_ROOT}/`) ? rooted.slice(1) : SOURCE_ROOT + rooted;
    if (!bundle.resolve(path))
      bundle.add(path, { kind: 'source', buildId: null, content: pool.add(real), origin: real });
  }
  return found;
}

function realFile(path: string): string | undefined {
  try {
    return stat(path)?.isFile() ? realPath(path) : undefined;
  } catch {
    return undefined; // A path from the build machine can be one that we may not even look at.
  }
}
