/** Turns operands into files: directories are walked, and the names of one inode become one input. */
import type { BigIntStats } from 'node:fs';
import { basename, dirname } from 'node:path';
import { DbgtoolError, toDbgtoolError, usageError } from '../base/errors';
import { matchAny } from '../base/glob';
import { kindOf } from '../elf/describe';
import { isElf } from '../elf/identify';
import type { ElfFile } from '../elf/model';
import { hasOtherLoader } from '../elf/other-loaders';
import { readElf } from '../elf/read';
import type { FilePool } from '../fs/file-pool';
import { canonicalPath, inodeOf, stat, statIfPossible } from '../fs/paths';
import { walk, type WalkEntry } from '../fs/walk';
import type { Run } from './run';

export interface Input {
  readonly path: string;
  readonly size: number;
  /** Its other hard links among the operands. */
  readonly aliases: string[];
  /** The symlinks to it among the operands. A debugger may open it by those names too. */
  readonly symlinks: string[];
  /** The directory operand that it was found in. Undefined if it was named. */
  readonly directory: string | undefined;
}

export interface WalkRules {
  /** Globs for a name, or for a path from the directory operand. */
  readonly exclude?: readonly string[];
  /** The operation's own output. */
  readonly avoid?: string;
  readonly sweep?: boolean;
  /** Take the files that symlinks lead to as well. That is only for reading. */
  readonly followsLinks?: boolean;
}

/** Without `rules`, a directory is passed on like a file, and fails when it is opened. */
export function gatherInputs(run: Run, operands: readonly string[], rules?: WalkRules): Input[] {
  if (operands.length === 0) throw usageError('name at least one file');
  const isExcluded = matchAny(rules?.exclude?.map((glob) => glob.replace(/^\.?\/|\/$/g, '')));
  const avoided = rules?.avoid === undefined ? undefined : stat(rules.avoid);
  const skip = ({ relativePath, stats }: WalkEntry): boolean =>
    isExcluded(relativePath) ||
    isExcluded(basename(relativePath)) ||
    (avoided !== undefined && inodeOf(stats) === inodeOf(avoided));

  const inputs = new Map<string, Input>();
  const add = (stats: BigIntStats, path: string, directory?: string): void => {
    const inode = inodeOf(stats);
    const known = inputs.get(inode);
    if (!known) inputs.set(inode, { path, size: Number(stats.size), aliases: [], symlinks: [], directory });
    else if ([known.path, ...known.aliases].map(canonicalPath).includes(canonicalPath(path))) known.symlinks.push(path);
    else known.aliases.push(path);
  };
  const symlinks: string[] = [];
  for (const operand of operands) {
    try {
      const stats = stat(operand);
      if (!stats) throw new DbgtoolError('io', operand, 'no such file or directory');
      if (!rules || !stats.isDirectory()) add(stats, operand);
      else {
        for (const entry of walk(operand, { skip, onError: run.fail, sweep: rules.sweep })) {
          if (entry.stats.isFile()) add(entry.stats, entry.path, operand);
          else if (entry.stats.isSymbolicLink()) symlinks.push(entry.path);
        }
      }
    } catch (error) {
      run.fail(toDbgtoolError(error, operand));
    }
  }
  for (const path of symlinks) {
    const stats = statIfPossible(path);
    if (stats?.isFile() && rules?.followsLinks) add(stats, path, dirname(path));
    else if (stats) inputs.get(inodeOf(stats))?.symlinks.push(path);
  }
  return [...inputs.values()];
}

export function otherPathsOf({ aliases, symlinks }: Input): string[] {
  return [...aliases, ...symlinks];
}

/** For options that name one output. */
export function requireOneFile(operands: readonly string[], flag: string, value: unknown): void {
  if (value === undefined || (operands.length <= 1 && !operands.some((operand) => stat(operand)?.isDirectory())))
    return;
  throw usageError(`${flag} names one file, so it cannot go with several inputs or a directory`);
}

/** A named file must be ELF. In a directory, what can have no debug file and is none is passed over. */
export function openProgram(pool: FilePool, { path, directory }: Input): ElfFile | undefined {
  const source = pool.add(path);
  if (directory === undefined) return readElf(source);
  const file = isElf(source) ? readElf(source) : undefined;
  return file && canHaveDebugFile(file) ? file : undefined;
}

export function canHaveDebugFile(file: ElfFile): boolean {
  return !['object', 'core', 'dwo', 'dwp', 'other'].includes(kindOf(file)) && !hasOtherLoader(file);
}
