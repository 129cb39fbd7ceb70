import { isUnreadable } from '../../base/errors';
import { BuildId } from '../../elf/build-id';
import { hasDebugInfo } from '../../elf/debug-sections';
import { kindOf } from '../../elf/describe';
import { readIdentity } from '../../elf/links';
import type { ElfFile } from '../../elf/model';
import { readLink, stat } from '../../fs/paths';
import { checkReadable, completeSet, gapsIn } from '../../lookup/debug-set';
import { namesOf } from '../../lookup/names';
import type { Resolver } from '../../lookup/resolver';
import { type Entry, readEntries } from '../../lookup/store-entries';
import type { Placement } from '../../placement/placement';
import { refile, removeDanglingLink } from '../../placement/removal';
import { openResolver } from '../../run/lookup';
import { Run, type Task, type WriteOptions } from '../../run/run';
import { entryPath } from '../../store/layout';

/** Options of {@link storeCheck}. */
export interface StoreCheckOptions extends WriteOptions {
  readonly store: string;
  /** Remove dangling links, and move misfiled entries to their own ids. The only copy of a file is never removed. */
  readonly repair?: boolean;
}

/** Something wrong with one entry of a store. */
export interface StoreProblem {
  readonly path: string;
  readonly problem: 'dangling' | 'wrong-id' | 'incomplete' | 'corrupt';
  readonly reason: string;
  readonly repaired: boolean;
}

/** Result of {@link storeCheck}. */
export interface StoreCheckResult {
  /** Whether no problem remains. */
  readonly ok: boolean;
  /** How many files were looked at. */
  readonly checked: number;
  readonly problems: readonly StoreProblem[];
  /** Debug files with symbols but no DWARF, which is all that some programs have. */
  readonly symbolsOnly: readonly string[];
}

type Finding = StoreProblem | { readonly path: string; readonly problem: 'symbols-only' };

/** Opens every entry of a store. Finding problems is a result, not an error. */
export function storeCheck(options: StoreCheckOptions): Promise<StoreCheckResult> {
  const { store, repair, dryRun } = options;
  return Run.start(options, store, async (run) => {
    const { entries, others } = readEntries(store, repair && !dryRun);
    const sizes = new Map([...entries.map(({ path }) => path), ...others].map((path) => [path, stat(path)?.size]));
    const danglers = [...sizes].filter(([, size]) => size === undefined).map(([path]) => ({ path }));
    const live = entries
      .filter(({ path }) => sizes.get(path) !== undefined)
      .map((entry) => ({ ...entry, id: entry.id?.hex, size: Number(sizes.get(entry.path)) }));
    const findings: Finding[] = [
      ...(await run.each(danglers, ({ path }) => checkDangler(run, options, path))),
      ...(await run.share(STORE_CHECK_TASK, options, live)).flat(),
    ];

    const problems = findings.filter((finding) => finding.problem !== 'symbols-only');
    const symbolsOnly = findings.filter(({ problem }) => problem === 'symbols-only').map(({ path }) => path);
    return { ok: problems.every(({ repaired }) => repaired), checked: entries.length, problems, symbolsOnly };
  });
}

type PlainEntry = Omit<Entry, 'id'> & { readonly id: string | undefined };

export const STORE_CHECK_TASK: Task<StoreCheckOptions, PlainEntry, Finding[]> = {
  name: 'store check',
  // A repair moves an entry, and that changes the findings about others.
  needsOneThread: ({ repair }) => repair,
  async start(run, options, pool) {
    const checker = new Checker(run, await openResolver(run, { debugDirs: [options.store] }, pool), options);
    return (entry) => checker.check({ ...entry, id: BuildId.parse(entry.id) });
  },
};

async function checkDangler(run: Run, options: StoreCheckOptions, path: string): Promise<StoreProblem> {
  const reason = `it links to ${readLink(path)}, which does not exist`;
  const repaired = await tryRepair(run, options, (place) => removeDanglingLink(place, path));
  return { path, problem: 'dangling', reason, repaired };
}

async function tryRepair(
  run: Run,
  { repair }: StoreCheckOptions,
  mend: (place: Placement) => boolean,
): Promise<boolean> {
  return repair === true && (await run.place(async (place) => ({ isDone: mend(place) }))).isDone;
}

class Checker {
  constructor(
    private readonly run: Run,
    private readonly resolver: Resolver,
    private readonly options: StoreCheckOptions,
  ) {}

  async check(entry: Entry): Promise<Finding[]> {
    try {
      return await this.inspect(entry, this.resolver.open(entry.path));
    } catch (error) {
      if (!isUnreadable(error)) throw error;
      return [
        {
          path: entry.path,
          problem: 'corrupt',
          reason: error.file === entry.path ? error.reason : error.message,
          repaired: false,
        },
      ];
    }
  }

  private async inspect(entry: Entry, file: ElfFile): Promise<Finding[]> {
    const { path, kind, id, layout } = entry;
    const incomplete = (reason: string): StoreProblem => ({ path, problem: 'incomplete', reason, repaired: false });
    const actual = kind === 'dwp' ? id?.hex : await readIdentity(file);
    if (!id || actual !== id.hex) {
      const ownId = BuildId.parse(actual);
      const reason = ownId
        ? `the file has the build-id ${ownId.hex}`
        : `the file ${BuildId.whyUnusable(actual ?? null)}`;
      return [
        {
          path,
          problem: 'wrong-id',
          reason,
          repaired: await tryRepair(this.run, this.options, (place) =>
            refile(place, path, ownId && entryPath(this.options.store, layout, ownId, kind)),
          ),
        },
      ];
    }
    await checkReadable(file);
    if (kind !== 'debuginfo')
      return stat(entryPath(this.options.store, layout, id, 'debuginfo'))
        ? []
        : [incomplete('there is no debug file with its id')];
    if (!hasDebugInfo(file) && kindOf(file) !== 'alt-file') {
      return file.isDebugOnly
        ? [{ path, problem: 'symbols-only' }]
        : [incomplete('it is a stripped binary, not a debug file')];
    }
    const set = await completeSet(this.resolver, file, namesOf(file, [path]));
    return (await gapsIn(this.resolver, set)).map(incomplete);
  }
}
