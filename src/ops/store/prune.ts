/** `store prune`: removes whole sets by age. Adding a set renews its dates, which stops a removal that is under way. */
import { required, usageError } from '../../base/errors';
import { sum } from '../../base/quantities';
import type { BuildId } from '../../elf/build-id';
import { inDirectory, lstat } from '../../fs/paths';
import { walk } from '../../fs/walk';
import { altLinksIn, readEntries } from '../../lookup/store-entries';
import { filesOfSet, removeSet } from '../../placement/removal';
import { Run, type WriteOptions } from '../../run/run';
import { idsToKeep } from './keep';
import type { Removal } from './remove';

/** Options of {@link storePrune}. */
export interface StorePruneOptions extends WriteOptions {
  readonly store: string;
  /** A number and a unit: `s`, `m`, `h`, `d` or `w`, as in `90d`. */
  readonly olderThan: string;
  /** Binaries, and directories of them, whose sets stay at any age. */
  readonly keep?: readonly string[];
}

/** Result of {@link storePrune}. */
export interface StorePruneResult {
  readonly removed: readonly (Removal & { readonly size: number })[];
  /** The bytes of all of them. */
  readonly freed: number;
  /** How many build-ids are left. */
  readonly kept: number;
}

const SECONDS = { s: 1, m: 60, h: 3600, d: 86_400, w: 604_800 } as const;

type Pruned = StorePruneResult['removed'][number];

/** Removes each set whose files are all older than some age, unless a binary that is kept needs it. */
export function storePrune(options: StorePruneOptions): Promise<StorePruneResult> {
  const { store } = options;
  return Run.start(options, store, async (run) => {
    const cutoff = Date.now() - parseAge(options.olderThan);
    const needed = await idsToKeep(run, options.keep ?? [], store);
    const { entries } = readEntries(store, !options.dryRun);
    const ids = new Map(entries.flatMap(({ id }) => (id ? [[id.hex, id] as const] : [])));
    const before = await altLinksIn(entries);

    const prune = async (id: BuildId, isAlt: boolean): Promise<Pruned[]> => {
      const { pruned } = await run.place(async (place): Promise<{ pruned: Pruned[] }> => {
        const paths = await filesOfSet(place, store, id);
        const files = paths.flatMap((path) => (lstat(path)?.isFile() ? [required(lstat(path), 'file')] : []));
        if (!isAlt && files.some(({ mtimeMs }) => mtimeMs >= cutoff)) return { pruned: [] };
        // Asked after the alt file has been looked at: whoever adds a user of it from here on renews it.
        if (isAlt && (await isStillUsed(id))) return { pruned: [] };
        const size = sum(files, (stats) => Number(stats.size)) + sizeOfSources(store, id);
        removeSet(place, store, id, paths);
        return { pruned: paths.length > 0 ? [{ buildId: id.hex, paths, size }] : [] };
      });
      return pruned;
    };
    const removed: Pruned[] = [];
    const isStillUsed = async (alt: BuildId): Promise<boolean> => {
      const gone = new Set(options.dryRun ? removed.map(({ buildId }) => buildId) : []);
      const now = await altLinksIn(
        readEntries(store).entries.filter(({ id }) => !gone.has(id?.hex ?? '')),
        before,
      );
      return [...now.values()].includes(alt.hex);
    };

    const used = new Set(before.values());
    const candidates = Array.from(ids.values(), (id) => ({ id })).filter(({ id }) => !needed.has(id.hex));
    const [alts, sets] = [true, false].map((isAlt) => candidates.filter(({ id }) => used.has(id.hex) === isAlt));
    removed.push(...(await run.each(sets ?? [], ({ id }) => prune(id, false))).flat());
    removed.push(...(await run.each(alts ?? [], ({ id }) => prune(id, true))).flat());
    return { removed, freed: sum(removed, ({ size }) => size), kept: ids.size - removed.length };
  });
}

function parseAge(text: string | undefined): number {
  const [, amount, unit] = /^(\d+(?:\.\d+)?)([smhdw])$/.exec(text ?? '') ?? [];
  if (amount !== undefined) return 1000 * Number(amount) * SECONDS[unit as keyof typeof SECONDS];
  throw usageError(`--older-than takes a number and one of s, m, h, d and w, as in 90d, not "${text ?? ''}"`);
}

function sizeOfSources(store: string, id: BuildId): number {
  const directory = inDirectory(store, id.serverPath('source'));
  return lstat(directory)?.isDirectory() ? sum(walk(directory), ({ stats }) => Number(stats.size)) : 0;
}
