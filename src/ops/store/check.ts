/** `store check`: checks each set of a store with store/check.ts, and repairs what can be repaired. */
import { checkAborted } from '../../base/errors';
import { sum } from '../../base/quantities';
import { BuildId } from '../../elf/build-id';
import type { ElfFile } from '../../elf/model';
import { withFilePool } from '../../fs/file-pool';
import { completeSet, missingPartsOf } from '../../lookup/debug-set';
import { namesOf } from '../../lookup/names';
import { Resolver } from '../../lookup/resolver';
import { DirectoryStorage } from '../../placement/directory-storage';
import type { WorkItem } from '../../run/items';
import { openStore } from '../../run/open-store';
import { Run, type Task, type WriteOptions } from '../../run/run';
import { danglingLink, type Problem } from '../../store/problem';
import type { Store } from '../../store/store';
import { filesOf, type StoredSet } from '../../store/stored-set';
import { findUnlinkedFiles } from './unlinked-files';

/** Options of {@link storeCheck}. */
export interface StoreCheckOptions extends WriteOptions {
  readonly store: string;
  /** Read only headers, and compare only sizes with the records. */
  readonly quick?: boolean;
  /** Restore lost links, remove dangling ones, and move misfiled entries. The only copy of a file is never removed. */
  readonly repair?: boolean;
}

/** Something wrong with one file of a store. */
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
  /** How many debug files, binaries and DWP files were looked at. */
  readonly checked: number;
  readonly problems: readonly StoreProblem[];
  /** The debug files with symbols but no DWARF, which is all that some programs have. */
  readonly symbolsOnly: readonly string[];
}

interface SetItem extends WorkItem {
  readonly set: StoredSet;
}

type SetReport = Pick<StoreCheckResult, 'problems' | 'symbolsOnly'> & Pick<StoredSet, 'layout' | 'hex'>;

/** Reads every file of a store. Finding problems is a result, not an error. */
export function storeCheck(options: StoreCheckOptions): Promise<StoreCheckResult> {
  return Run.start(options, options.store, async (run) => {
    const store = await openStore(run, options.store, { sweeps: options.repair });
    const listing = await store.list();
    const { sets, strays } = listing;
    const items = sets.map((set) => {
      const size = options.quick ? 0 : sum(filesOf(set), (file) => file.size);
      return { set, size, path: store.storage.pathOf(filesOf(set).at(-1)?.key ?? set.hex) };
    });
    const { concurrency } = store.storage;
    const setReports = concurrency
      ? await run.each(items, ({ set }) => checkSet(run, store, set, options), concurrency)
      : await run.share(STORE_CHECK_TASK, options, items);

    const problems = await withSideEffectsOfRepairs(run, store, setReports, options);
    // A dangling alias that a record lists has been reported with its set.
    const reported = new Set(problems.map(({ path }) => path));
    const dangling = strays.filter(({ key, link }) => link?.isDangling && !reported.has(store.storage.pathOf(key)));
    problems.push(...(await report(store, dangling.map(danglingLink), options)));
    if (store.storage instanceof DirectoryStorage)
      problems.push(...(await report(store, await findUnlinkedFiles(options.store, listing), options)));

    return {
      ok: problems.every(({ repaired }) => repaired),
      checked: sum(sets, ({ entries }) => Object.keys(entries).length),
      problems,
      symbolsOnly: setReports.flatMap((found) => found.symbolsOnly),
    };
  });
}

export const STORE_CHECK_TASK: Task<StoreCheckOptions, SetItem, SetReport> = {
  name: 'store check',
  // A repair can move an entry, and that changes the findings about other sets.
  needsOneThread: ({ repair }) => repair,
  async start(run, options) {
    const store = await openStore(run, options.store);
    return ({ set }) => checkSet(run, store, set, options);
  },
};

function checkSet(run: Run, store: Store, set: StoredSet, options: StoreCheckOptions): Promise<SetReport> {
  return withFilePool(async (pool) => {
    // A debugger can find the parts of a set in a directory by paths too, so there its own search has the last word.
    const findMissingParts = async (debug: ElfFile): Promise<string[]> => {
      const resolver = new Resolver(pool, { debugDirs: [options.store] });
      return missingPartsOf(resolver, await completeSet(resolver, debug, namesOf(debug, [debug.source.name])));
    };
    const { problems, symbolsOnly } = await store.check(set, {
      quick: options.quick,
      findMissingParts: store.storage instanceof DirectoryStorage ? findMissingParts : undefined,
      onRead: () => checkAborted(run.options.signal, null),
    });
    return {
      layout: set.layout,
      hex: set.hex,
      problems: await report(store, problems, options),
      symbolsOnly: symbolsOnly === undefined ? [] : [store.storage.pathOf(symbolsOnly)],
    };
  });
}

/**
 * One repair can mend another set too, as when a misfiled file returns to a build that lacked it. Such sets are checked
 * again.
 */
async function withSideEffectsOfRepairs(
  run: Run,
  store: Store,
  setReports: readonly SetReport[],
  options: StoreCheckOptions,
): Promise<StoreProblem[]> {
  const hasRepaired = !options.dryRun && setReports.some(({ problems }) => problems.some(({ repaired }) => repaired));
  const all: StoreProblem[] = [];
  for (const { layout, hex, problems } of setReports) {
    const id = hasRepaired && problems.some(({ repaired }) => !repaired) ? BuildId.parse(hex) : undefined;
    const [set] = id ? await store.get(id, [layout]) : [];
    const left = set && (await checkSet(run, store, set, { ...options, repair: false })).problems;
    const isGone = ({ path }: StoreProblem): boolean =>
      left !== undefined && !left.some((other) => other.path === path);
    all.push(...problems.map((problem) => ({ ...problem, repaired: problem.repaired || isGone(problem) })));
  }
  return all;
}

async function report(
  store: Store,
  problems: readonly Problem[],
  { repair }: StoreCheckOptions,
): Promise<StoreProblem[]> {
  const reports: StoreProblem[] = [];
  for (const found of problems) {
    const repaired = repair === true && found.repair !== undefined && (await store.repair(found));
    reports.push({ path: store.storage.pathOf(found.key), problem: found.problem, reason: found.reason, repaired });
  }
  return reports;
}
