/**
 * Takes sections out of the table. The later ones move up, so every section number in the file changes with them:
 * `sh_link`, `sh_info`, `st_shndx`, and the members of groups.
 */
import { SHF, SHN, SHT } from '../constants';
import { readGroups, withMembers } from '../groups';
import {
  edited,
  type ElfFile,
  infoIsSection,
  isLoaded,
  NULL_SECTION,
  type Section,
  withFlag,
  withSections,
} from '../model';
import { staticSymbolSection, SymbolTable } from '../symbols';

type Renumber = (index: number) => number;

export function removeSections(file: ElfFile, doomed: ReadonlySet<number>): ElfFile {
  if (doomed.size === 0) return file;
  // Loaded symbols cannot be changed, so the sections that they are in must keep their numbers.
  const lastFrozen = lastSectionOfLoadedSymbols(file);
  const staysInTable = ({ index }: Section): boolean => !doomed.has(index) || index <= lastFrozen;

  let next = 0;
  const positions = file.sections.map((section) => (staysInTable(section) ? next++ : SHN.UNDEF));
  const renumber: Renumber = (index) => (doomed.has(index) ? SHN.UNDEF : (positions[index] ?? index));

  const renumbered = renumberGroups(renumberSymbols(file, doomed, renumber), doomed, renumber);
  const sections = renumbered.sections.filter(staysInTable).map((section, index) => {
    if (doomed.has(section.index)) return edited(NULL_SECTION, { index });
    const link = renumber(section.link);
    const moved = index === section.index && link === section.link ? section : edited(section, { index, link });
    if (!infoIsSection(section)) return moved;
    return doomed.has(section.info)
      ? withFlag(edited(moved, { info: 0 }), SHF.INFO_LINK, false)
      : edited(moved, { info: renumber(section.info) });
  });
  return { ...renumbered, sections, nameTableIndex: renumber(file.nameTableIndex) };
}

function lastSectionOfLoadedSymbols(file: ElfFile): number {
  let last = 0;
  for (const section of file.sections) {
    if (section.type !== SHT.DYNSYM && !(section.type === SHT.SYMTAB && isLoaded(section))) continue;
    const table = new SymbolTable(file, section);
    for (let index = 0; index < table.count; index++) {
      const home = table.sectionOf(index);
      if (home > last && home < file.sections.length) last = home;
    }
  }
  return last;
}

function renumberSymbols(file: ElfFile, doomed: ReadonlySet<number>, renumber: Renumber): ElfFile {
  const section = staticSymbolSection(file);
  if (!section || doomed.has(section.index)) return file;
  return new SymbolTable(file, section).withSectionsMoved((home) => (doomed.has(home) ? -SHN.ABS : renumber(home)));
}

function renumberGroups(file: ElfFile, doomed: ReadonlySet<number>, renumber: Renumber): ElfFile {
  const changed = readGroups(file).flatMap((group) => {
    const members = group.members.filter((member) => !doomed.has(member));
    if (!doomed.has(group.section.index)) return [withMembers(file, group, members.map(renumber))];
    return members.map((member) => withFlag(file.sections[member] as Section, SHF.GROUP, false));
  });
  return withSections(file, changed);
}
