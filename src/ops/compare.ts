import type { BigIntStats } from 'node:fs';
import { DbgtoolError } from '../base/errors';
import { matchAny, type NameTest } from '../base/glob';
import { compareNames } from '../base/names';
import { changeOf, type Difference, difference, pairUp, within } from '../compare/difference';
import { compareFiles } from '../compare/files';
import { refuseThinArchive } from '../containers/ar/read';
import { readIfSound } from '../elf/read';
import { withFile } from '../fs/file-source';
import { readLink, stat } from '../fs/paths';
import { walk } from '../fs/walk';
import type { WorkItem } from '../run/items';
import { Run, type RunOptions, type Task } from '../run/run';

/** Options of {@link compare}. */
export interface CompareOptions extends RunOptions {
  /** Two files, or two directories. */
  readonly a: string;
  readonly b: string;
  /** Globs for sections whose content does not count. */
  readonly ignoreSections?: readonly string[];
}

/** Result of {@link compare}. */
export interface CompareResult {
  /**
   * The verdict is `equivalent` if only debug info, a linked file's symbols, the build-id, links or comments differ.
   */
  readonly verdict: 'identical' | 'equivalent' | 'different';
  readonly differences: readonly Difference[];
}

/** The execute, setuid and setgid bits that change what happens when a file is run. */
const MEANINGFUL_MODE = 0o6100n;

/** Tells whether the program changed between two files or directories. When in doubt, the verdict is `different`. */
export function compare(options: CompareOptions): Promise<CompareResult> {
  const { a, b } = options;
  return Run.start(options, a, async (run) => {
    const [isDirectoryA, isDirectoryB] = [a, b].map((path) => stat(path)?.isDirectory());
    if (isDirectoryA !== isDirectoryB) {
      const isMissing = isDirectoryA === undefined || isDirectoryB === undefined;
      if (isMissing) throw new DbgtoolError('io', isDirectoryA === undefined ? a : b, 'no such file or directory');
      throw new DbgtoolError('usage', isDirectoryA ? a : b, 'is a directory; compare two files or two directories');
    }
    // In a directory, the members of a thin archive are compared as the files that they are.
    if (!isDirectoryA) for (const path of [a, b]) await withFile(path, refuseThinArchive);
    const differences = await (isDirectoryA
      ? compareDirectories(run, options)
      : comparePaths(a, b, matchAny(options.ignoreSections)));
    run.stopOnFailure();
    const verdict =
      differences.length === 0
        ? 'identical'
        : differences.some(({ significant }) => significant)
          ? 'different'
          : 'equivalent';
    return { verdict, differences };
  });
}

function comparePaths(a: string, b: string, isIgnored: NameTest): Promise<Difference[]> {
  return withFile(a, (first) => withFile(b, (second) => compareFiles(first, second, isIgnored)));
}

/** An entry of a directory, as plain data that can be sent to a worker thread. */
interface TreeFile extends Pick<BigIntStats, 'mode' | 'rdev' | 'size'> {
  readonly path: string;
  readonly relativePath: string;
  readonly isFile: boolean;
  readonly isSymlink: boolean;
}

interface Pair extends WorkItem {
  readonly inA: TreeFile | undefined;
  readonly inB: TreeFile | undefined;
}

function entriesOf(directory: string): Map<string, TreeFile> {
  return new Map(
    walk(directory).map(({ path, relativePath, stats }) => {
      const { mode, rdev, size } = stats;
      return [
        relativePath,
        { path, relativePath, mode, rdev, size, isFile: stats.isFile(), isSymlink: stats.isSymbolicLink() },
      ];
    }),
  );
}

async function compareDirectories(run: Run, options: CompareOptions): Promise<Difference[]> {
  const pairs = pairUp(entriesOf(options.a), entriesOf(options.b)).map(([path, inA, inB]) => ({
    path,
    size: Number(inA?.size ?? 0),
    inA,
    inB,
  }));
  pairs.sort((first, second) => compareNames(first.path, second.path));
  return (await run.share(COMPARE_TASK, options, pairs)).flat();
}

export const COMPARE_TASK: Task<CompareOptions, Pair, Difference[]> = {
  name: 'compare',
  start(_run, { ignoreSections }) {
    const isIgnored = matchAny(ignoreSections);
    return async ({ path, inA, inB }) => within(path, await compareEntries(inA, inB, isIgnored));
  },
};

async function compareEntries(
  a: TreeFile | undefined,
  b: TreeFile | undefined,
  isIgnored: NameTest,
): Promise<Difference[]> {
  if (!a || !b) {
    const isDebugInfo = await holdsDebugInfoOnly((a ?? b) as TreeFile);
    return [
      difference(isDebugInfo ? 'a debug file' : 'the file', { change: changeOf(a, b), significant: !isDebugInfo }),
    ];
  }
  if (a.isSymlink && b.isSymlink) {
    const [targetA, targetB] = [readLink(a.path), readLink(b.path)];
    return targetA === targetB ? [] : [difference(`the link's target: ${targetA} and ${targetB}`)];
  }
  if (!a.isFile || !b.isFile) return a.mode === b.mode && a.rdev === b.rdev ? [] : [difference('the kind of file')];
  const modes = [a, b].map(({ mode }) => (mode & 0o7777n).toString(8)).join(' and ');
  const mode = (a.mode ^ b.mode) & MEANINGFUL_MODE ? [difference(`the mode: ${modes}`)] : [];
  return [...mode, ...(await comparePaths(a.path, b.path, isIgnored))];
}

async function holdsDebugInfoOnly({ path, relativePath, isSymlink }: TreeFile): Promise<boolean> {
  if (isSymlink && /(^|\/)\.build-id\//.test(relativePath)) return true;
  return stat(path)?.isFile() === true && withFile(path, (source) => readIfSound(source)?.isDebugOnly === true);
}
