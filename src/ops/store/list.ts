import { compareNames } from '../../base/names';
import { sum } from '../../base/quantities';
import { stat } from '../../fs/paths';
import { type Entry, readEntries } from '../../lookup/store-entries';
import { Run, type RunOptions } from '../../run/run';
import type { EntryKind } from '../../store/layout';

/** Options of {@link storeList}. */
export interface StoreListOptions extends RunOptions {
  readonly store: string;
}

/** What a store has under one build-id. */
export interface StoreEntry {
  readonly buildId: string;
  readonly debugFile: string | null;
  readonly executable: string | null;
  readonly package: string | null;
  /** Of all three. */
  readonly size: number;
}

/** Lists a store by name alone. {@link storeCheck} opens the files. */
export function storeList(options: StoreListOptions): Promise<{ entries: StoreEntry[] }> {
  return Run.start(options, options.store, () => {
    const byId = new Map<string, Entry[]>();
    for (const entry of readEntries(options.store).entries) {
      if (entry.id && stat(entry.path)) byId.set(entry.id.hex, [...(byId.get(entry.id.hex) ?? []), entry]);
    }
    const entries = Array.from(byId, ([buildId, files]) => {
      const pathOf = (wanted: EntryKind): string | null => files.find(({ kind }) => kind === wanted)?.path ?? null;
      const size = sum(files, ({ path }) => Number(stat(path)?.size ?? 0));
      return {
        buildId,
        debugFile: pathOf('debuginfo'),
        executable: pathOf('executable'),
        package: pathOf('dwp'),
        size,
      };
    });
    return { entries: entries.sort((a, b) => compareNames(a.buildId, b.buildId)) };
  });
}
