/** Which inputs of a split can affect one another. Those are given to one thread, where they take turns. */
import { basename, dirname } from 'node:path';
import { readBuildId } from '../../elf/build-id';
import { readIfSound } from '../../elf/read';
import { FileSource } from '../../fs/file-source';
import { canonicalPath, lstat } from '../../fs/paths';
import { rivalryOf } from '../../placement/debug-set';
import type { Input } from '../../run/inputs';
import { pathsFor } from './plan';
import type { SplitOptions } from './types';

/** The main thread asks this of every input before the others can start, so a file is opened only if need be. */
export function contestedBy(input: Input, options: SplitOptions): string[] {
  // The debug file and the package of an earlier split may be inputs too.
  const own = [input.path, `${input.path}.dwp`];
  // Each directory with a hard link gets a debug file that is named after the input.
  if (input.aliases.length > 0) own.push(`name ${basename(input.path)}`);
  try {
    const beside = options.debugDir === undefined ? pathsFor(options, input, null).debugFile.path : undefined;
    if (beside !== undefined && !lstat(beside)) return [...own, beside];
    const { id, rivalry } = identify(input.path);
    // Whether an earlier debug file stays depends on the copies of that build in its directory.
    if (beside !== undefined)
      return [...own, beside, `build ${id ?? input.size} in ${canonicalPath(dirname(input.path))}`];
    return [...own, pathsFor(options, input, id).debugFile.path, ...(rivalry === undefined ? [] : [`id ${rivalry}`])];
  } catch {
    return own; // It will fail again in its turn, and be reported then.
  }
}

function identify(path: string): { id: string | null; rivalry?: string } {
  const source = FileSource.open(path);
  try {
    const file = readIfSound(source);
    return file ? { id: readBuildId(file), rivalry: rivalryOf(file) } : { id: null };
  } finally {
    source.close();
  }
}
