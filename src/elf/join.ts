/** Joins any stripped file with any tool's debug file. The result is equivalent to the original, not identical. */
import { SHF, SHT } from './constants';
import { ORIGIN_SECTION, plainName } from './debug-names';
import { type Group, readGroups, withMembers } from './groups';
import { joinSymbols } from './join-symbols';
import { DEBUG_LINK_SECTION, withoutDebugLink } from './links';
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
} from './model';
import { staticSymbolSection, SymbolTable } from './symbols';

export function join(input: ElfFile, debug: ElfFile): ElfFile {
  const stripped = withoutDebugLink(input);
  // For each section of the debug file, its index in the result. The stripped file's sections keep theirs.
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

/** What tells a section from the others in its file: its name, and how many of that name came before it. */
export function keySections(file: ElfFile): Map<string, Section> {
  const symbolSection = staticSymbolSection(file);
  let symbols: SymbolTable | undefined;
  const signatureOf = (group: Section): string => {
    if (!symbolSection) return '';
    symbols ??= new SymbolTable(file, symbolSection);
    const symbol = symbols.at(group.info);
    return symbols.nameOf(symbol) || (file.sections[symbol.section]?.name ?? '');
  };
  const seen = new Map<string, number>();
  const keyed = new Map<string, Section>();
  for (const section of file.sections) {
    if (section.type === SHT.NULL) continue;
    const name = section.type === SHT.GROUP ? `${section.name}\0${signatureOf(section)}` : plainName(section.name);
    const ordinal = seen.get(name) ?? 0;
    seen.set(name, ordinal + 1);
    keyed.set(`${ordinal} ${name}`, section);
  }
  return keyed;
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

/** A group gets back the members that were stripped from it. A section whose group is lost stands alone. */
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
