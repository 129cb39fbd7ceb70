/** The sections that hold symbol indexes, and so must follow when symbols are renumbered. */
import { decodeUlebs, encodeUlebs } from '../base/leb128';
import { chunksOf, literal, mapped, sized } from '../io/extent';
import { EM, SHT } from './constants';
import { edited, type ElfFile, occupiesFile, readContent, type Section, sizeOf, withContent } from './model';

/** In a renumbering, a symbol that is gone. */
export const REMOVED = -1;

export function sectionsUsing(file: ElfFile, table: Section): Section[] {
  return file.sections.filter(
    (section) => section.link === table.index && section.type !== SHT.SYMTAB_SHNDX && occupiesFile(section),
  );
}

const RENUMBERABLE = new Set<number>([SHT.REL, SHT.RELA, SHT.GROUP, SHT.LLVM_ADDRSIG, SHT.LLVM_CALL_GRAPH_PROFILE]);

/** False for a table whose layout is unknown, or whose bytes cannot be changed. */
export function canRenumber(section: Section): boolean {
  return RENUMBERABLE.has(section.type) && !section.pinned && !section.compression;
}

export interface RelocationLayout {
  readonly size: number;
  readonly symbolAt: (records: Buffer, at: number) => number;
  readonly setSymbol: (records: Buffer, at: number, symbol: number) => void;
}

export function relocationLayout({ format, header, source }: ElfFile, section: Section): RelocationLayout {
  const size = format.wordSize * (section.type === SHT.RELA ? 3 : 2);
  if (sizeOf(section) % size !== 0) throw source.malformed(`section ${section.name} does not hold whole relocations`);
  // The symbol is the high part of r_info: 24 bits of 32, or 32 of 64. MIPS64 stores it first in either byte order.
  const width = format.is64 ? 4 : 3;
  const comesFirst = !format.littleEndian || (format.is64 && header.machine === EM.MIPS);
  const offset = format.wordSize + (comesFirst ? 0 : format.wordSize - width);
  return {
    size,
    symbolAt: (records, at) => format.number(records, at + offset, width),
    setSymbol: (records, at, symbol) => format.setNumber(records, at + offset, width, symbol),
  };
}

/** Visits each symbol that `section` cannot do without. An address-significance table needs none: it only lists. */
export function forEachNeededSymbol(file: ElfFile, section: Section, visit: (symbol: number) => void): void {
  if (section.type === SHT.GROUP) visit(section.info);
  if ((section.type !== SHT.REL && section.type !== SHT.RELA) || section.compression) return;
  const { size, symbolAt } = relocationLayout(file, section);
  for (const records of chunksOf(sized(section.content), size)) {
    for (let at = 0; at < records.length; at += size) visit(symbolAt(records, at));
  }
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
    case SHT.REL:
    case SHT.RELA: {
      const { size, symbolAt, setSymbol } = relocationLayout(file, section);
      const edit = (records: Buffer): void => {
        for (let at = 0; at < records.length; at += size) setSymbol(records, at, renumber(symbolAt(records, at)));
      };
      return withContent(section, mapped(sized(section.content), size, edit));
    }
    default:
      return section;
  }
}
