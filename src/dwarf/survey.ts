/** Summarizes a file's DWARF: its versions, and the skeletons whose split units are in other files. */
import { plainSizeOf, readPlainStart } from '../elf/compression';
import { dwarfSections } from '../elf/debug-sections';
import type { ElfFile } from '../elf/model';
import { BufferSource } from '../io/source';
import { withSectionLoader } from './sections';
import { hasSignsOfSkeletons } from './skeleton-signs';
import { Skeleton, Unit, UNIT_SECTIONS } from './unit';
import { type UnitHeader, unitHeadersIn } from './unit-header';

export { mayHaveSkeletons } from './skeleton-signs';
export type { Skeleton };

export interface Survey {
  readonly versions: readonly number[];
  readonly unitCount: number;
  readonly skeletons: readonly Skeleton[];
}

const SAMPLE_SIZE = 256 << 10;

/** Visits every unit header, so it also finds a `.debug_info` that is cut short or is not DWARF at all. */
export function surveyDwarf(file: ElfFile): Promise<Survey> {
  return withSectionLoader(async (loader) => {
    const mayBeSplit = await hasSignsOfSkeletons(file);
    const sections = await loader.load(file, mayBeSplit ? UNIT_SECTIONS : ['.debug_info']);
    const versions = new Set<number>();
    const skeletons: Skeleton[] = [];
    let unitCount = 0;
    for (const section of sections.all('.debug_info')) {
      for (const header of unitHeadersIn(section)) {
        versions.add(header.version);
        unitCount++;
        const skeleton = mayBeSplit && new Unit(sections, header).describeSkeleton();
        if (skeleton) skeletons.push(skeleton);
      }
    }
    return { versions: [...versions].sort(), unitCount, skeletons };
  });
}

export async function readSkeletons(file: ElfFile): Promise<readonly Skeleton[]> {
  return (await hasSignsOfSkeletons(file)) ? (await surveyDwarf(file)).skeletons : [];
}

/**
 * Returns the DWARF versions in use. Only the start of a compressed section is sampled, since the rest would take
 * seconds.
 */
export async function readVersions(file: ElfFile, name: string): Promise<number[]> {
  const [section] = dwarfSections(file, name);
  if (!section) return [];
  const versionsOf = (headers: Iterable<UnitHeader>): number[] =>
    [...new Set(Array.from(headers, ({ version }) => version))].sort();
  if (!section.compression)
    return withSectionLoader(async (loader) => versionsOf(unitHeadersIn(await loader.open(file, section))));
  const source = new BufferSource(file.source.name, await readPlainStart(file, section, SAMPLE_SIZE));
  const declaredSize = plainSizeOf(section);
  if (source.size < Math.min(SAMPLE_SIZE, declaredSize)) throw source.malformed(`section ${name} is cut short`);
  return versionsOf(unitHeadersIn({ name, source, format: file.format }, { declaredSize }));
}
