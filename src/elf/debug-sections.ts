/**
 * ELF has no flag for debug info, so it is recognized by name: `.debug_*` (DWARF 5, appendix G), the older stabs, and
 * gdb's own sections. Any other section is treated as user data, and is kept.
 */
import { type ElfFile, findSection, isLoaded, isRelocations, occupiesFile, type Section, sizeOf } from './model';

export const ORIGIN_SECTION = '.note.dbgtool.origin';
export const GDB_INDEX_SECTION = '.gdb_index';
export const MINI_DEBUG_SECTION = '.gnu_debugdata';

const DWARF = /^\.z?debug_/;
const OTHER_DEBUG = /^\.(gdb_index$|gnu_debugaltlink$|stab(str)?($|\.)|debug$|line$|gnu\.linkonce\.wi\.)/;

/** A loaded section never counts as DWARF, whatever its name: a loaded `.debug_gdb_scripts` is part of the program. */
export function isDwarfSection(section: Pick<Section, 'name' | 'flags'>): boolean {
  return DWARF.test(section.name) && !isLoaded(section);
}

export function isDebugSection(section: Pick<Section, 'name' | 'flags'>): boolean {
  const { name } = section;
  return (DWARF.test(name) || OTHER_DEBUG.test(name) || name === ORIGIN_SECTION) && !isLoaded(section);
}

/** Returns a section's uncompressed name: `.zdebug_info` gives `.debug_info`. */
export function plainName(name: string): string {
  return name.replace('.zdebug_', '.debug_');
}

/** A section that is compressed while it is written has no size yet, but is not empty. */
function hasContent(section: Section): boolean {
  return occupiesFile(section) && (section.content.kind === 'stream' || sizeOf(section) > 0);
}

/** Returns the sections that have content and whose uncompressed name is `name`, such as `.debug_info`. */
export function dwarfSections(file: ElfFile, name: string): Section[] {
  return file.sections.filter(
    (section) => isDwarfSection(section) && plainName(section.name) === name && hasContent(section),
  );
}

/** Tells whether the file has anything that maps addresses to source. Unwind tables and indexes alone do not. */
export function hasDebugInfo(file: ElfFile): boolean {
  const describesSource = /^\.(z?debug_(info|types|line)(\.dwo)?|stab|debug)$/;
  return file.sections.some(
    (section) => describesSource.test(section.name) && !isLoaded(section) && hasContent(section),
  );
}

/**
 * Tells whether the file has units but no `.debug_abbrev`, as after `--keep-section .debug_info`. A debugger cannot
 * read such units.
 */
export function lacksAbbreviations(file: ElfFile): boolean {
  return dwarfSections(file, '.debug_info').length > 0 && dwarfSections(file, '.debug_abbrev').length === 0;
}

/**
 * Tells whether the file has compile units. This is stricter than `hasDebugInfo`, which also accepts a line table
 * alone.
 */
export function hasUnits(file: ElfFile): boolean {
  return dwarfSections(file, '.debug_info').length > 0 || findSection(file, '.stab') !== undefined;
}

/**
 * Tells whether a section is user data, such as a licence, comment or signature, and not program, debug info or an ELF
 * table.
 */
export function isOwnData(file: ElfFile, section: Section): boolean {
  const isTable = /^\.(symtab|strtab|shstrtab|symtab_shndx|gnu_debuglink|gnu_debugdata)$/.test(section.name);
  const isDerived =
    isTable || section.index === file.nameTableIndex || isRelocations(section) || isDebugSection(section);
  return occupiesFile(section) && !isLoaded(section) && !isDerived;
}
