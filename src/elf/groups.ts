/**
 * A section group, such as a COMDAT, is a set of sections that the linker keeps or drops as one (gABI, "Section
 * Groups"). Its content is a word of flags and then its members' indexes. `sh_info` is the symbol that names it.
 */
import { literal } from '../io/extent';
import { SHT } from './constants';
import { type ElfFile, readContent, type Section, withContent } from './model';

export interface Group {
  readonly section: Section;
  readonly flags: number;
  readonly members: readonly number[];
}

export function readGroups(file: ElfFile): Group[] {
  return file.sections
    .filter(({ type }) => type === SHT.GROUP)
    .map((section) => {
      const bytes = readContent(file, section);
      const words = Array.from({ length: bytes.length >>> 2 }, (_, index) => file.format.u32(bytes, 4 * index));
      const members = words.slice(1);
      if (members.some((member) => member >= file.sections.length)) {
        throw file.source.malformed(`the group in section ${section.index} has a member outside the section table`);
      }
      return { section, flags: words[0] ?? 0, members };
    });
}

export function withMembers(file: ElfFile, { section, flags }: Group, members: readonly number[]): Section {
  return withContent(section, literal(file.format.encodeU32s([flags, ...members])));
}
