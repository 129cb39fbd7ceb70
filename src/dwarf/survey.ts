/** What a file's DWARF amounts to: its versions, and the split units that live elsewhere. */
import { plainSizeOf, readPlainStart } from '../elf/compression';
import { dwarfSections } from '../elf/debug-sections';
import type { ElfFile } from '../elf/model';
import { BufferSource } from '../io/source';
import { Dwarf } from './dwarf';
import { AT, dwoIdOf, readRootEntry } from './root-entry';
import { isTypeUnit, type Unit, unitsIn } from './units';

/** The stub that `-gsplit-dwarf` leaves in a program for each unit that it moved to a `.dwo` file. */
export interface Skeleton {
  readonly id: bigint;
  readonly name: string;
  readonly folder: string | undefined;
}

export interface Survey {
  readonly versions: readonly number[];
  readonly unitCount: number;
  readonly skeletons: readonly Skeleton[];
}

const SAMPLE_SIZE = 256 << 10;

/** Visits every unit header, so it also finds a `.debug_info` that is cut short or is not DWARF at all. */
export function surveyDwarf(file: ElfFile): Promise<Survey> {
  return Dwarf.open(file, async (dwarf) => {
    const versions = new Set<number>();
    const skeletons: Skeleton[] = [];
    let unitCount = 0;
    const mayBeSplit = mayHaveSkeletons(file);
    for (const unit of await dwarf.units()) {
      versions.add(unit.version);
      unitCount++;
      const skeleton = mayBeSplit && !isTypeUnit(unit) ? await readSkeleton(dwarf, unit) : undefined;
      if (skeleton) skeletons.push(skeleton);
    }
    return { versions: [...versions].sort(), unitCount, skeletons };
  });
}

/** Split units keep their addresses in the program's `.debug_addr`, so without one there is no need to look. */
export function mayHaveSkeletons(file: ElfFile): boolean {
  return file.sections.some(({ name }) => /^\.z?debug_(addr|gnu_pubnames)$/.test(name));
}

export async function readSkeletons(file: ElfFile): Promise<readonly Skeleton[]> {
  return mayHaveSkeletons(file) ? (await surveyDwarf(file)).skeletons : [];
}

async function readSkeleton(dwarf: Dwarf, unit: Unit): Promise<Skeleton | undefined> {
  if (unit.version >= 5 && unit.id === undefined) return undefined;
  const root = readRootEntry(unit, await dwarf.section('.debug_abbrev'));
  const id = dwoIdOf(unit, () => root);
  if (id === undefined) return undefined;
  const name = await dwarf.string(root.get(AT.DWO_NAME) ?? root.get(AT.GNU_DWO_NAME), unit, root);
  const folder = await dwarf.string(root.get(AT.COMP_DIR), unit, root);
  // clang's -gmodules refers to a precompiled module in the same way, but that is not a split unit.
  return name?.endsWith('.pcm') ? undefined : { id, name: name ?? '', folder };
}

/** The DWARF versions in use. Of a compressed section only the start is sampled, since the rest costs seconds. */
export async function readVersions(file: ElfFile, name: string): Promise<number[]> {
  const [section] = dwarfSections(file, name);
  if (!section) return [];
  const versionsOf = (units: Iterable<Unit>): number[] =>
    [...new Set(Array.from(units, ({ version }) => version))].sort();
  if (!section.compression) return Dwarf.open(file, async (dwarf) => versionsOf(unitsIn(await dwarf.section(name))));
  const source = new BufferSource(file.source.name, await readPlainStart(file, section, SAMPLE_SIZE));
  if (source.size < Math.min(SAMPLE_SIZE, plainSizeOf(section))) throw source.malformed(`section ${name} is cut short`);
  return versionsOf(unitsIn({ name, source, format: file.format }, plainSizeOf(section)));
}
