/** Says which of a debug file's other parts a store lacks, by the store's own keys alone. */
import { count } from '../base/quantities';
import { readSkeletons } from '../dwarf/survey';
import { skeletonsAbsentFrom } from '../dwp/collect';
import { BuildId } from '../elf/build-id';
import { readAltLink } from '../elf/links';
import type { ElfFile } from '../elf/model';
import type { Source } from '../io/source';
import { entryKey, STORE_LAYOUTS } from './layout';
import { type StorageReader, unlessDangling } from './storage';

export interface Parts {
  readonly storage: StorageReader;
  /** Split units are left out, since finding them takes more than headers. */
  readonly quick?: boolean;
  readonly dwp?: () => Promise<Source>;
  readonly hasLooseFile: (name: string) => boolean;
}

export async function missingParts(debug: ElfFile, { storage, quick, dwp, hasLooseFile }: Parts): Promise<string[]> {
  const missing: string[] = [];
  const link = await readAltLink(debug);
  if (link && !(await hasDebugEntry(storage, link.id))) missing.push(`its dwz alt file ${link.id} is not in the store`);

  const skeletons = quick ? [] : await readSkeletons(debug);
  const absent =
    dwp && skeletons.length > 0
      ? await skeletonsAbsentFrom(await dwp(), skeletons)
      : skeletons.filter(({ name }) => !hasLooseFile(name));
  if (absent.length > 0)
    missing.push(`the store lacks ${count(absent.length, 'split unit')} of it, as ${absent[0]?.name}`);
  return missing;
}

export async function hasDebugEntry(storage: StorageReader, hex: string): Promise<boolean> {
  const id = BuildId.parse(hex);
  for (const layout of STORE_LAYOUTS)
    if (id && unlessDangling(await storage.stat(entryKey(layout, id, 'debuginfo')))) return true;
  return false;
}
