/**
 * Relocations, groups and LLVM's address-significance tables refer to symbols by index. When symbols are removed or
 * reordered, these sections must follow.
 */
import { decodeUlebs, encodeUlebs } from '../base/leb128';
import { literal } from '../io/extent';
import { SHT } from './constants';
import {
  edited,
  type ElfFile,
  isLoaded,
  isRelocatable,
  isRelocations,
  occupiesFile,
  readContent,
  type Section,
  withContent,
} from './model';
import { forEachRelocatedSymbol, renumberRelocations } from './relocations';

/** In a map of old to new symbol indexes, this marks a symbol that was removed. */
export const REMOVED = -1;

export function sectionsUsing(file: ElfFile, table: Section): Section[] {
  return file.sections.filter(
    (section) => section.link === table.index && section.type !== SHT.SYMTAB_SHNDX && occupiesFile(section),
  );
}

/**
 * Returns `sectionsUsing` without a static program's loaded relocations, which link to the table but name no symbol in
 * it.
 */
export function sectionsNaming(file: ElfFile, table: Section): Section[] {
  return sectionsUsing(file, table).filter((user) => isRelocatable(file) || !isLoaded(user));
}

const RENUMBERABLE = new Set<number>([SHT.GROUP, SHT.LLVM_ADDRSIG, SHT.LLVM_CALL_GRAPH_PROFILE]);

/**
 * Tells whether the symbol indexes in a section can be rewritten. They cannot if its layout is unknown, or its bytes
 * are fixed.
 */
export function canRenumber(section: Section): boolean {
  return (isRelocations(section) || RENUMBERABLE.has(section.type)) && !section.pinned && !section.compression;
}

/**
 * Visits each symbol that `section` needs. An address-significance table needs none, since its entries can be dropped.
 */
export function forEachNeededSymbol(file: ElfFile, section: Section, visit: (symbol: number) => void): void {
  if (section.type === SHT.GROUP) visit(section.info);
  else if (isRelocations(section) && !section.compression) forEachRelocatedSymbol(file, section, visit);
}

/** `newIndex` maps each old symbol index to its new one, or to `REMOVED`. */
export function renumberSymbolsIn(file: ElfFile, section: Section, newIndex: Int32Array): Section {
  const renumber = (symbol: number): number => {
    const index = newIndex[symbol] ?? REMOVED;
    if (index !== REMOVED) return index;
    throw file.source.malformed(`section ${section.name} refers to symbol ${symbol}, which does not exist`);
  };
  switch (section.type) {
    case SHT.GROUP:
      return edited(section, { info: renumber(section.info) });
    case SHT.LLVM_ADDRSIG: {
      const symbols = Array.from(decodeUlebs(readContent(file, section)), (symbol) => newIndex[symbol] ?? REMOVED);
      return withContent(section, literal(encodeUlebs(symbols.filter((symbol) => symbol !== REMOVED))));
    }
    default:
      return isRelocations(section) ? renumberRelocations(file, section, renumber) : section;
  }
}
