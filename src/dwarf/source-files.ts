/** The source files that line tables name. Only their headers are read. */
import type { ElfFile } from '../elf/model';
import { Dwarf } from './dwarf';
import { filePath, lineTableOffset, readLineHeader } from './line-header';
import { withSectionLoader } from './sections';
import { type Unit, UNIT_SECTIONS } from './unit';

/** Returns the paths as `filePath` gives them. `alt` is the dwz alt file, which may hold some of the strings. */
export function readSourceFiles(file: ElfFile, alt?: ElfFile): Promise<Set<string>> {
  return withSectionLoader(async (loader) => {
    const altSections = alt && (await loader.load(alt, ['.debug_str']));
    const { units } = new Dwarf(await loader.load(file, [...UNIT_SECTIONS, '.debug_line'], altSections));
    // Type and partial units name no directory, and share the table of a unit that does.
    const owners = new Map<number, Unit>();
    for (const unit of units) {
      const table = lineTableOffset(unit);
      if (table !== undefined && owners.get(table)?.directory === undefined) owners.set(table, unit);
    }
    const paths = new Set<string>();
    for (const [table, unit] of owners) {
      const header = readLineHeader(unit, table);
      for (const number of header.files.keys()) {
        const path = filePath(unit, header, number);
        if (path !== undefined) paths.add(path);
      }
    }
    return paths;
  });
}
