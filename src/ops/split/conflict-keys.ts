/** Inputs that share a conflict key can affect one another, so they are given to one thread, where they take turns. */
import { basename, dirname } from 'node:path';
import { readBuildId } from '../../elf/build-id';
import { readIfSound } from '../../elf/read';
import { FileSource } from '../../fs/file-source';
import { canonicalPath, lstat } from '../../fs/paths';
import type { Input } from '../../run/inputs';
import { conflictKeyOf } from '../../store/layout';
import { pathsFor } from './plan';
import type { SplitOptions } from './types';

/** The main thread calls this for every input before the workers can start, so it opens a file only when it must. */
export function conflictKeysOf(input: Input, options: SplitOptions): string[] {
  // The debug file and the DWP file of an earlier split may be inputs too.
  const own = [input.path, `${input.path}.dwp`];
  // Each directory with a hard link gets a debug file that is named after the input.
  if (input.aliases.length > 0) own.push(`name ${basename(input.path)}`);
  try {
    const beside = options.debugDir === undefined ? pathsFor(options, input, null).debugFile.path : undefined;
    if (beside !== undefined && !lstat(beside)) return [...own, beside];
    const id = buildIdAt(input.path);
    // Whether an earlier debug file stays depends on the copies of that build in its directory.
    if (beside !== undefined)
      return [...own, beside, `build ${id ?? input.size} in ${canonicalPath(dirname(input.path))}`];
    return [...own, pathsFor(options, input, id).debugFile.path, ...(id ? [`id ${conflictKeyOf(id)}`] : [])];
  } catch {
    return own; // It will fail again in its turn, and be reported then.
  }
}

function buildIdAt(path: string): string | null {
  const source = FileSource.open(path);
  try {
    const file = readIfSound(source);
    return file ? readBuildId(file) : null;
  } finally {
    source.close();
  }
}
