/** `store list`: what a store has, by its keys and records. */
import { sum } from '../../base/quantities';
import { openStore } from '../../run/open-store';
import { Run, type RunOptions } from '../../run/run';
import { ENTRY_KINDS, type EntryKind } from '../../store/layout';
import { type FileStatus, unlessDangling } from '../../store/storage';
import { buildsIn } from './builds';

/** Options of {@link storeList}. */
export interface StoreListOptions extends RunOptions {
  readonly store: string;
}

/** What a store has under one build-id. */
export interface StoreEntry {
  readonly buildId: string;
  readonly debugFile: string | null;
  readonly executable: string | null;
  /** The DWP file. */
  readonly package: string | null;
  /** The size of those three files together. */
  readonly size: number;
  /** The file names of the program, as far as the store knows them. */
  readonly names: readonly string[];
  /** When the build was last added or relied on, in ISO 8601. {@link storePrune} counts its age from then. */
  readonly modified: string;
}

/** Lists the builds in a store without opening their files. {@link storeCheck} opens them. */
export function storeList(options: StoreListOptions): Promise<{ entries: StoreEntry[] }> {
  return Run.start(options, options.store, async (run) => {
    const store = await openStore(run, options.store);
    const entries = buildsIn(await store.list()).flatMap(({ hex, sets, names, modified }) => {
      const filesOfKind = (kind: EntryKind): FileStatus[] =>
        sets.flatMap((set) => unlessDangling(set.entries[kind]) ?? []);
      const pathOf = (kind: EntryKind): string | null =>
        filesOfKind(kind).map(({ key }) => store.storage.pathOf(key))[0] ?? null;
      const files = ENTRY_KINDS.flatMap(filesOfKind);
      if (files.length === 0) return [];
      return {
        buildId: hex,
        debugFile: pathOf('debuginfo'),
        executable: pathOf('executable'),
        package: pathOf('dwp'),
        size: sum(files, ({ size }) => size),
        names,
        modified: new Date(modified).toISOString(),
      };
    });
    return { entries };
  });
}
