/**
 * Turns operands into inputs. An operand is a path that the user gave. An input is one file on disk that an operand
 * names or that lies under it, however many hard links and symlinks lead there. An input is "named" if the user gave
 * its own path: a command fails on a named file that it cannot use, and skips such a file in a directory.
 *
 * The commands that edit files stop at inputs. Those that collect debug info go on to `operands.ts`, which looks
 * inside containers, and to `inventory.ts`, which sorts what was found.
 */
import type { BigIntStats } from 'node:fs';
import { basename, dirname } from 'node:path';
import { DbgtoolError, systemCode, toDbgtoolError, usageError } from '../base/errors';
import { matchAny } from '../base/glob';
import { canHaveDebugFile, isNamedLikeDebugFile } from '../containers/classify';
import { isElf } from '../elf/identify';
import type { ElfFile } from '../elf/model';
import { readElf } from '../elf/read';
import type { FilePool } from '../fs/file-pool';
import { canonicalPath, inodeOf, stat, statIfPossible } from '../fs/paths';
import { walk, type WalkEntry } from '../fs/walk';
import { locateInStore } from '../store/layout';
import type { Run } from './run';

export interface Input {
  readonly path: string;
  readonly size: number;
  /** The file's other hard links among the operands. */
  readonly aliases: string[];
  /** The symlinks to the file among the operands. A debugger may open it by those names too. */
  readonly symlinks: string[];
  /** The directory operand that the file was found in. It is undefined for a named file. */
  readonly directory: string | undefined;
  /** Whether another input's debuglink names this file. Only `markDebugLinkTargets` sets it. */
  readonly isLinkTarget?: boolean;
}

export interface WalkRules {
  /** Globs for the names, or the paths from a directory operand, to leave out. */
  readonly exclude?: readonly string[];
  /** A file or directory to leave out because the command writes it. */
  readonly avoid?: string;
  /** Remove the temporary files that killed runs have left in the directories. */
  readonly sweep?: boolean;
  /**
   * Also take the files and directories that symlinks lead to, wherever they are. No command that writes may ask this.
   */
  readonly followsLinks?: boolean;
}

/** Lists the inputs. Without `rules`, a directory is not walked: it becomes an input, and fails when it is opened. */
export function gatherInputs(run: Run, operands: readonly string[], rules?: WalkRules): Input[] {
  if (operands.length === 0) throw usageError('name at least one file');
  const isExcluded = matchAny(rules?.exclude?.map((glob) => glob.replace(/^\.?\/|\/$/g, '')));
  const avoided = rules?.avoid === undefined ? undefined : stat(rules.avoid);
  const isAvoided = (stats: BigIntStats): boolean => avoided !== undefined && inodeOf(stats) === inodeOf(avoided);
  const skip = ({ relativePath, stats }: WalkEntry): boolean =>
    isExcluded(relativePath) || isExcluded(basename(relativePath)) || isAvoided(stats);

  const inputs = new Map<string, Input>();
  const add = (stats: BigIntStats, path: string, directory?: string): void => {
    const inode = inodeOf(stats);
    const known = inputs.get(inode);
    if (!known) inputs.set(inode, { path, size: Number(stats.size), aliases: [], symlinks: [], directory });
    else if ([known.path, ...known.aliases].map(canonicalPath).includes(canonicalPath(path))) known.symlinks.push(path);
    else known.aliases.push(path);
  };
  const symlinks: string[] = [];
  const walked = new Set<string>();
  const addDirectory = (directory: string, stats: BigIntStats): void => {
    walked.add(inodeOf(stats));
    for (const entry of walk(directory, { skip, onError: run.fail, sweep: rules?.sweep })) {
      if (entry.stats.isFile()) add(entry.stats, entry.path, directory);
      else if (entry.stats.isSymbolicLink()) symlinks.push(entry.path);
    }
  };
  const follow = (symlink: string): void => {
    const stats = statUnlessLoop(symlink);
    if (!stats || isAvoided(stats)) return;
    if (stats.isFile()) add(stats, symlink, dirname(symlink));
    else if (stats.isDirectory() && !walked.has(inodeOf(stats))) addDirectory(symlink, stats);
  };
  const reportingFailure = (path: string, action: () => void): void => {
    try {
      action();
    } catch (error) {
      run.fail(toDbgtoolError(error, path));
    }
  };

  for (const operand of operands) {
    reportingFailure(operand, () => {
      const stats = stat(operand);
      if (!stats) throw new DbgtoolError('io', operand, 'no such file or directory');
      if (rules && stats.isDirectory()) addDirectory(operand, stats);
      else add(stats, operand);
    });
  }
  // Following a link to a directory adds that directory's links to the list, and the loop reaches those too.
  for (const path of symlinks) {
    if (rules?.followsLinks) reportingFailure(path, () => follow(path));
    else {
      const stats = statIfPossible(path);
      if (stats) inputs.get(inodeOf(stats))?.symlinks.push(path);
    }
  }
  return [...inputs.values()];
}

/** A loop of symlinks leads to no file. Any other failure may hide one, and is thrown. */
function statUnlessLoop(path: string): BigIntStats | undefined {
  try {
    return stat(path);
  } catch (error) {
    if (error instanceof DbgtoolError && systemCode(error.cause) === 'ELOOP') return undefined;
    throw error;
  }
}

export function otherPathsOf({ aliases, symlinks }: Input): string[] {
  return [...aliases, ...symlinks];
}

/**
 * Whether an input is named as debuggers expect of a debug file: `app.debug`, `.debug/app` or a store's entry. A
 * store's symlink counts too, since `.build-id/ab/cdef.debug` may lead to a file of any name.
 */
export function hasDebugFileName(input: Input): boolean {
  const isEntry = (path: string): boolean => locateInStore(path)?.role === 'debuginfo';
  const { path } = input;
  return (
    isNamedLikeDebugFile(path) || /(^|\/)\.debug\/[^/]+$/.test(path) || [path, ...otherPathsOf(input)].some(isEntry)
  );
}

/**
 * Whether stripping an input would destroy debug info that debuggers look for in it, even if it is a full copy of a
 * program.
 */
export function servesAsDebugFile(input: Input, file: ElfFile): boolean {
  return file.isDebugOnly || input.isLinkTarget === true || (input.directory !== undefined && hasDebugFileName(input));
}

/** Refuses `flag`, an option that names one output, if it has a value and the operands may stand for several files. */
export function requireOneFile(operands: readonly string[], flag: string, value: unknown): void {
  if (value === undefined || (operands.length <= 1 && !operands.some((operand) => stat(operand)?.isDirectory())))
    return;
  throw usageError(`${flag} names one file, so it cannot go with several inputs or a directory`);
}

/**
 * Opens a named file, which must be ELF. A file in a directory gives undefined unless it is a binary or a debug file.
 */
export function openProgram(pool: FilePool, { path, directory }: Input): ElfFile | undefined {
  const source = pool.add(path);
  if (directory === undefined) return readElf(source);
  const file = isElf(source) ? readElf(source) : undefined;
  return file && canHaveDebugFile(file) ? file : undefined;
}
