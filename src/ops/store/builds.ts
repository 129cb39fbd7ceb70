/** `list`, `prune` and `remove` work on builds. A build has one build-id, and a set in one layout or in both. */
import { compareNames } from '../../base/names';
import { BuildId } from '../../elf/build-id';
import type { Run } from '../../run/run';
import type { Store } from '../../store/store';
import { type Listing, modifiedOf, programNamesOf, type StoredSet } from '../../store/stored-set';

export interface StoredBuild {
  readonly id: BuildId;
  readonly hex: string;
  readonly sets: readonly StoredSet[];
  readonly modified: number;
  readonly names: readonly string[];
}

/** A key with too short an id is left out. `store check` reports those. */
export function buildsIn({ sets }: Listing): StoredBuild[] {
  const byId = new Map<string, StoredSet[]>();
  for (const set of sets) byId.set(set.hex, [...(byId.get(set.hex) ?? []), set]);
  const builds = Array.from(byId).flatMap(([hex, sets]) => {
    const id = BuildId.parse(hex);
    const names = [...new Set(sets.flatMap(programNamesOf))];
    return id ? [{ id, hex, sets, names, modified: Math.max(...sets.map(modifiedOf)) }] : [];
  });
  return builds.sort((a, b) => compareNames(a.hex, b.hex));
}

/** Adds the ids of the alt files that each build needs. Without a record, that takes a look at its debug file. */
export async function withAltIds(
  run: Run,
  store: Store,
  builds: readonly StoredBuild[],
): Promise<(StoredBuild & { readonly altIds: readonly string[] })[]> {
  const read = async (build: StoredBuild): Promise<StoredBuild & { altIds: string[] }> => {
    const altIds = await Promise.all(build.sets.map((set) => store.altIdOf(set)));
    return { ...build, altIds: altIds.filter((id) => id !== undefined) };
  };
  const all = await run.each(builds, read, store.storage.concurrency);
  // A debug file that could not be opened may be the last user of an alt file.
  run.stopOnFailure();
  return all;
}
