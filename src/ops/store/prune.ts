/** `store prune`: removes whole builds. store/prune-rules.ts chooses them, and one that is renewed meanwhile stays. */
import { usageError } from '../../base/errors';
import { sum } from '../../base/quantities';
import { openStore } from '../../run/open-store';
import { Run, type WriteOptions } from '../../run/run';
import { chooseForPruning, type PruneRules } from '../../store/prune-rules';
import { buildsIn, type StoredBuild, withAltIds } from './builds';
import { idsToKeep } from './keep';
import type { Removal } from './remove';

/** Options of {@link storePrune}. It takes `olderThan`, `keepLast` or both. */
export interface StorePruneOptions extends WriteOptions {
  readonly store: string;
  /** A number and a unit: `s`, `m`, `h`, `d` or `w`, as in `90d`. */
  readonly olderThan?: string;
  /** How many of the newest builds of each program name stay at any age. */
  readonly keepLast?: number;
  /** The builds of the binaries under these paths stay at any age. */
  readonly keep?: readonly string[];
}

/** Result of {@link storePrune}. */
export interface StorePruneResult {
  readonly removed: readonly (Removal & { readonly size: number })[];
  /** The size of all that was removed. */
  readonly freed: number;
  /** How many build-ids are left. */
  readonly kept: number;
}

const SECONDS = { s: 1, m: 60, h: 3600, d: 86_400, w: 604_800 } as const;

/**
 * Removes each build whose files are all older than some age, unless it is one of the newest or a kept binary needs it.
 */
export function storePrune(options: StorePruneOptions): Promise<StorePruneResult> {
  return Run.start(options, options.store, async (run) => {
    const limits = limitsOf(options);
    const store = await openStore(run, options.store, { sweeps: true });
    const keep = await idsToKeep(run, options.keep ?? [], options.store);
    const listing = await store.list();
    const all = await withAltIds(run, store, buildsIn(listing));
    // A record that we cannot read may name files and an alt file that we do not know of.
    for (const { hex, sets } of all) if (sets.some(({ recordFault }) => recordFault?.isDamage === false)) keep.add(hex);
    const { builds, altFiles } = chooseForPruning(all, { ...limits, keep });

    const remove = async ({ id, sets }: StoredBuild): Promise<StorePruneResult['removed']> => {
      const files = await store.remove(id, sets);
      const paths = files.map(({ key }) => store.storage.pathOf(key));
      return files.length === 0
        ? []
        : [{ buildId: id.hex, paths, size: sum(files, ({ size, link }) => (link ? 0 : size)) }];
    };
    const removed = (await run.each(builds, remove, store.storage.concurrency)).flat();

    // The store is listed once more, since a build may have been renewed or added meanwhile. A build that is added
    // after this listing renews its alt file, and that stops the removal.
    if (altFiles.length > 0 && !run.hasFailed) {
      const gone = new Set(options.dryRun ? removed.map(({ buildId }) => buildId) : []);
      const left = buildsIn(await store.list(listing)).filter(({ hex }) => !gone.has(hex));
      const used = new Set((await withAltIds(run, store, left)).flatMap(({ altIds }) => altIds));
      const unused = altFiles.filter(({ hex }) => !used.has(hex));
      for (const removal of (await run.each(unused, remove, store.storage.concurrency)).flat()) removed.push(removal);
    }
    return { removed, freed: sum(removed, ({ size }) => size), kept: all.length - removed.length };
  });
}

function limitsOf({ olderThan, keepLast }: StorePruneOptions): Omit<PruneRules, 'keep'> {
  if (olderThan === undefined && keepLast === undefined)
    throw usageError('say what to remove with --older-than, --keep-last or both');
  if (keepLast !== undefined && !(Number.isInteger(keepLast) && keepLast >= 1))
    throw usageError(`--keep-last takes a whole number from 1 up, not ${keepLast}`);
  return { cutoff: olderThan === undefined ? undefined : Date.now() - parseAge(olderThan), keepLast };
}

function parseAge(text: string): number {
  const [, amount, unit] = /^(\d+(?:\.\d+)?)([smhdw])$/.exec(text) ?? [];
  if (amount !== undefined) return 1000 * Number(amount) * SECONDS[unit as keyof typeof SECONDS];
  throw usageError(`--older-than takes a number and one of s, m, h, d and w, as in 90d, not "${text}"`);
}
