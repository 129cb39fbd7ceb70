/**
 * A DWP file has no build-id, so one that comes without its program is offered to each stored build with split units.
 */
import { isUnreadable } from '../../base/errors';
import { readSkeletons } from '../../dwarf/survey';
import { type AssembledDwp, assembleDwp, unitsIn, type UnitSource } from '../../dwp/assemble';
import { type LocateOptions, UnitLocator } from '../../dwp/locate';
import { BuildId } from '../../elf/build-id';
import { readElf } from '../../elf/read';
import type { FilePool } from '../../fs/file-pool';
import { letSignalsIn } from '../../io/parallel';
import type { Source } from '../../io/source';
import { namesOf } from '../../lookup/names';
import { unlessDangling } from '../../store/storage';
import { Store } from '../../store/store';
import { peekUnlessGone, recordOfDebugFile } from '../../store/stored-set';
import type { StoredFile } from './types';
import type { StoreWriter } from './writer';

export async function addToStoredBuilds(
  writer: StoreWriter,
  pool: FilePool,
  unitFiles: readonly UnitSource[],
  options: LocateOptions,
): Promise<StoredFile[]> {
  const units = await Promise.all(unitFiles.map(({ source }) => unitsIn(source)));
  const offered = new Set(units.flat().map(({ id }) => id));
  const { storage } = writer.store;
  const results: StoredFile[] = [];
  for (const set of offered.size > 0 ? (await writer.store.list()).sets : []) {
    const [id, debug] = [BuildId.parse(set.hex), unlessDangling(set.entries.debuginfo)];
    // A record saves opening the debug file of a build that has no split units.
    if (!id || !debug || recordOfDebugFile(set)?.hasSplitUnits === false) continue;
    await letSignalsIn();
    const skeletons = await peekUnlessGone(storage, debug, (source) => readSkeletons(readElf(source))).catch(
      noneIfUnreadable,
    );
    if (!skeletons?.some((skeleton) => offered.has(skeleton.id))) continue;

    const dwp = (existing: readonly Source[]): Promise<AssembledDwp> => {
      const atHand = [...unitFiles, ...existing.map((source) => ({ source }))];
      return assembleDwp({
        program: storage.pathOf(debug.key),
        skeletons,
        atHand,
        locator: new UnitLocator(pool, options),
      });
    };
    // A debugger asks for a library's DWP file by its soname.
    const binary = unlessDangling(set.entries.executable);
    const names =
      binary &&
      (await peekUnlessGone(storage, binary, (source) => namesOf(readElf(source), [])).catch(noneIfUnreadable));
    const addition = { set: { dwp, names: names ?? [] }, warnings: [] };
    results.push(...(await writer.add(id, () => Promise.resolve(addition), new Store(storage, set.layout))));
  }
  return results;
}

function noneIfUnreadable(error: unknown): undefined {
  if (isUnreadable(error)) return undefined;
  throw error;
}
