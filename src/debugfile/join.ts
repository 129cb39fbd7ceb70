/** Joins any stripped file with any tool's debug file. The result is equivalent to the original, not identical. */
import { SHF } from '../elf/constants';
import { ORIGIN_SECTION } from '../elf/debug-sections';
import { withoutDebugLink } from '../elf/edit/debug-link';
import { type Group, readGroups, withMembers } from '../elf/groups';
import { DEBUG_LINK_SECTION } from '../elf/links';
import {
  edited,
  type ElfFile,
  hasFlag,
  infoIsSection,
  isLoaded,
  isRelocatable,
  isRelocations,
  occupiesFile,
  type Section,
  withFlag,
  withSections,
} from '../elf/model';
import { keySections } from '../elf/section-keys';
import { staticSymbolSection } from '../elf/symbols';
import { joinSymbols } from './join-symbols';

export function join(input: ElfFile, debug: ElfFile): ElfFile {
  const stripped = withoutDebugLink(input);
  // This maps each section of the debug file to its index in the result. The stripped file's sections keep their
  // indexes.
  const places = pairSections(stripped, debug);
  const missing = findMissing(debug, places);
  missing.forEach((section, order) => places.set(section.index, stripped.sections.length + order));

  const placeOf = (index: number): number => places.get(index) ?? 0;
  const restored = missing.map((section) =>
    edited(section, {
      index: placeOf(section.index),
      link: placeOf(section.link),
      info: infoIsSection(section) ? placeOf(section.info) : section.info,
      pinned: false,
    }),
  );
  const joined = restoreGroups(withSections(stripped, restored), stripped, debug, places);
  return joinSymbols(joined, stripped, debug, places);
}

function pairSections(stripped: ElfFile, debug: ElfFile): Map<number, number> {
  const inStripped = keySections(stripped);
  const places = new Map<number, number>();
  for (const [key, section] of keySections(debug)) {
    const twin = inStripped.get(key);
    if (twin) places.set(section.index, twin.index);
  }
  return places;
}

function findMissing(debug: ElfFile, places: ReadonlyMap<number, number>): Section[] {
  const symbolNames = staticSymbolSection(debug)?.link;
  const isMissing = (section: Section): boolean =>
    !places.has(section.index) &&
    occupiesFile(section) &&
    (isRelocatable(debug) || !isLoaded(section)) &&
    (section.index !== debug.nameTableIndex || section.index === symbolNames) &&
    section.name !== ORIGIN_SECTION &&
    section.name !== DEBUG_LINK_SECTION;
  const willExist = (index: number): boolean =>
    places.has(index) || (debug.sections[index] !== undefined && isMissing(debug.sections[index]));
  const emptyGroups = new Set(
    readGroups(debug).flatMap(({ section, members }) => (members.some(willExist) ? [] : [section])),
  );
  return debug.sections.filter(
    (section) =>
      isMissing(section) && !emptyGroups.has(section) && (!isRelocations(section) || willExist(section.info)),
  );
}

/**
 * Gives each group back the members that were stripped from it. A section whose group is lost becomes an ordinary
 * section.
 */
function restoreGroups(
  joined: ElfFile,
  stripped: ElfFile,
  debug: ElfFile,
  places: ReadonlyMap<number, number>,
): ElfFile {
  const groups = new Map<number, Group>(readGroups(stripped).map((group) => [group.section.index, group]));
  for (const { section, flags, members } of readGroups(debug)) {
    const place = places.get(section.index);
    if (place === undefined) continue;
    const kept = groups.get(place);
    const placed = members.flatMap((member) => places.get(member) ?? []);
    const all = [...new Set([...(kept?.members ?? []), ...placed])];
    groups.set(place, { section: joined.sections[place] as Section, flags, members: all });
  }
  const grouped = new Set([...groups.values()].flatMap(({ members }) => members));
  const flagged = joined.sections.filter((section) => hasFlag(section, SHF.GROUP) !== grouped.has(section.index));
  return withSections(joined, [
    ...flagged.map((section) => withFlag(section, SHF.GROUP, grouped.has(section.index))),
    ...[...groups.values()].map((group) => withMembers(joined, group, group.members)),
  ]);
}
