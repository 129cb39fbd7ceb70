import { DbgtoolError } from '../base/errors';
import { matchAny, type NameTest } from '../base/glob';
import { compareNames } from '../base/names';
import { changeOf, type Difference, difference, pairUp, within } from '../compare/difference';
import { compareFiles } from '../compare/files';
import { refuseThinArchive } from '../containers/ar/read';
import { readIfSound } from '../elf/read';
import { withFile } from '../fs/file-source';
import { readLink, stat } from '../fs/paths';
import { walk, type WalkEntry } from '../fs/walk';
import { Run, type RunOptions } from '../run/run';

/** Options of {@link compare}. */
export interface CompareOptions extends RunOptions {
  /** Two files, or two folders. */
  readonly a: string;
  readonly b: string;
  /** Globs for sections whose content does not count. */
  readonly ignoreSections?: readonly string[];
}

/** Result of {@link compare}. */
export interface CompareResult {
  /** `equivalent`: only debug info, symbols of a linked file, the build-id, links or comments differ. */
  readonly verdict: 'identical' | 'equivalent' | 'different';
  readonly differences: readonly Difference[];
}

/** The execute, setuid and setgid bits that change what happens when a file is run. */
const MEANINGFUL_MODE = 0o6100n;

/** Did the program really change? When in doubt, the verdict is `different`. */
export function compare(options: CompareOptions): Promise<CompareResult> {
  const { a, b } = options;
  return Run.start(options, a, async (run) => {
    const isIgnored = matchAny(options.ignoreSections);
    const [isFolderA, isFolderB] = [a, b].map((path) => stat(path)?.isDirectory());
    if (isFolderA !== isFolderB) {
      const isMissing = isFolderA === undefined || isFolderB === undefined;
      if (isMissing) throw new DbgtoolError('io', isFolderA === undefined ? a : b, 'no such file or directory');
      throw new DbgtoolError('usage', isFolderA ? a : b, 'is a folder; compare two files or two folders');
    }
    // In a folder, the members of a thin archive are compared as the files that they are.
    if (!isFolderA) for (const path of [a, b]) await withFile(path, refuseThinArchive);
    const differences = await (isFolderA ? compareFolders(run, a, b, isIgnored) : comparePaths(a, b, isIgnored));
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

async function compareFolders(run: Run, a: string, b: string, isIgnored: NameTest): Promise<Difference[]> {
  const entriesOf = (folder: string): Map<string, WalkEntry> =>
    new Map(walk(folder).map((entry) => [entry.relativePath, entry]));
  const pairs = pairUp(entriesOf(a), entriesOf(b)).map(([path, inA, inB]) => ({ path, inA, inB }));
  pairs.sort((first, second) => compareNames(first.path, second.path));
  return (
    await run.each(pairs, async ({ path, inA, inB }) => within(path, await compareEntries(inA, inB, isIgnored)))
  ).flat();
}

async function compareEntries(
  a: WalkEntry | undefined,
  b: WalkEntry | undefined,
  isIgnored: NameTest,
): Promise<Difference[]> {
  if (!a || !b) {
    const isDebugInfo = await holdsDebugInfoOnly((a ?? b) as WalkEntry);
    return [
      difference(isDebugInfo ? 'a debug file' : 'the file', { change: changeOf(a, b), significant: !isDebugInfo }),
    ];
  }
  if (a.stats.isSymbolicLink() && b.stats.isSymbolicLink()) {
    const [targetA, targetB] = [readLink(a.path), readLink(b.path)];
    return targetA === targetB ? [] : [difference(`the link's target: ${targetA} and ${targetB}`)];
  }
  if (!a.stats.isFile() || !b.stats.isFile())
    return a.stats.mode === b.stats.mode && a.stats.rdev === b.stats.rdev ? [] : [difference('the kind of file')];
  const modes = [a, b].map(({ stats }) => (stats.mode & 0o7777n).toString(8)).join(' and ');
  const mode = (a.stats.mode ^ b.stats.mode) & MEANINGFUL_MODE ? [difference(`the mode: ${modes}`)] : [];
  return [...mode, ...(await comparePaths(a.path, b.path, isIgnored))];
}

async function holdsDebugInfoOnly({ path, relativePath, stats }: WalkEntry): Promise<boolean> {
  if (stats.isSymbolicLink() && /(^|\/)\.build-id\//.test(relativePath)) return true;
  return stat(path)?.isFile() === true && withFile(path, (source) => readIfSound(source)?.isDebugOnly === true);
}
