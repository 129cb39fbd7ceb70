/**
 * A symbol table is an array of `Elf_Sym` whose names lie in the string table `sh_link` (gABI, "Symbol Table"). Entry 0
 * is null, the locals come next, and `sh_info` is the index of the first that is not local. `st_shndx` has only 16
 * bits, so section numbers past 65,279 go in a parallel `SHT_SYMTAB_SHNDX` section.
 */
import { nameAt } from '../base/names';
import { literal } from '../io/extent';
import { SHN, SHT, STB } from './constants';
import {
  edited,
  type ElfFile,
  isLoaded,
  newSection,
  readContent,
  type Section,
  withContent,
  withSections,
} from './model';
import type { RecordOf } from './record-type';
import { SYMBOL } from './records';

/** `section` is a real index however large, or the negative of a reserved one such as `SHN_ABS`. */
export type ElfSymbol = RecordOf<typeof SYMBOL>;

export const NULL_SYMBOL: ElfSymbol = { nameOffset: 0, value: 0n, size: 0n, info: 0, other: 0, section: SHN.UNDEF };

export function bindingOf(symbol: ElfSymbol): number {
  return symbol.info >> 4;
}

export function typeOf(symbol: ElfSymbol): number {
  return symbol.info & 0xf;
}

export function symbolInfo(binding: number, type: number): number {
  return (binding << 4) | type;
}

/** Returns the symbol table that strip may change. A loaded table does not count, since it is part of the program. */
export function staticSymbolSection(file: ElfFile): Section | undefined {
  return file.sections.find((section) => section.type === SHT.SYMTAB && !isLoaded(section));
}

export function extendedIndexSection(file: ElfFile, table: Section): Section | undefined {
  return file.sections.find(({ type, link }) => type === SHT.SYMTAB_SHNDX && link === table.index);
}

/**
 * Returns the sections that hold the file's section names and symbols. Edits maintain them, and no pattern selects
 * them.
 */
export function structuralSections(file: ElfFile): ReadonlySet<number | undefined> {
  const table = staticSymbolSection(file);
  return new Set([file.nameTableIndex, table?.index, table?.link, table && extendedIndexSection(file, table)?.index]);
}

export class SymbolTable {
  readonly count: number;
  private readonly entries: Buffer;
  private readonly entrySize: number;
  private readonly extendedIndexes: Buffer | undefined;
  private loadedNames: Buffer | undefined;

  constructor(
    readonly file: ElfFile,
    readonly section: Section,
  ) {
    this.entries = readContent(file, section);
    this.entrySize = SYMBOL.size(file.format);
    this.count = this.entries.length / this.entrySize;
    if (!Number.isInteger(this.count) || section.compression) {
      throw file.source.malformed(`section ${section.name} does not hold whole symbols`);
    }
    const extended = extendedIndexSection(file, section);
    this.extendedIndexes = extended && readContent(file, extended);
  }

  get nameSection(): Section {
    const strings = this.file.sections[this.section.link];
    if (strings?.type === SHT.STRTAB && !strings.compression) return strings;
    throw this.file.source.malformed(`section ${this.section.name} does not link to a string table`);
  }

  /** Whether the string table may be rebuilt with only these symbols' names. */
  get ownsNames(): boolean {
    const { nameSection, section } = this;
    const isOtherUser = ({ index, link }: Section): boolean => link === nameSection.index && index !== section.index;
    return !nameSection.pinned && !this.file.sections.some(isOtherUser);
  }

  get names(): Buffer {
    return (this.loadedNames ??= readContent(this.file, this.nameSection));
  }

  at(index: number): ElfSymbol {
    if (index >= this.count) throw this.file.source.malformed(`symbol ${index} lies outside ${this.section.name}`);
    const symbol = SYMBOL.read(this.file.format, this.entries, index * this.entrySize);
    symbol.section = this.sectionOf(index);
    return symbol;
  }

  /** Returns `at(index).section` without decoding the whole symbol. */
  sectionOf(index: number): number {
    const { format, source } = this.file;
    const short = format.number(this.entries, this.sectionFieldOf(index), 2);
    if (short !== SHN.XINDEX) return short < SHN.LORESERVE ? short : -short;
    if (this.extendedIndexes && 4 * index + 4 <= this.extendedIndexes.length)
      return format.u32(this.extendedIndexes, 4 * index);
    throw source.malformed(`symbol ${index} of ${this.section.name} has no extended section index`);
  }

  /** Returns `at(index).value` without decoding the whole symbol. */
  valueAt(index: number): bigint {
    const { format } = this.file;
    return format.bigint(this.entries, index * this.entrySize + format.wordSize, format.wordSize);
  }

  /** Returns the same as a number, which is exact up to 2^53. */
  roundedValueAt(index: number): number {
    const { format } = this.file;
    return format.number(this.entries, index * this.entrySize + format.wordSize, format.wordSize);
  }

  nameOf(symbol: ElfSymbol): string {
    const name = symbol.nameOffset === 0 ? '' : nameAt(this.names, symbol.nameOffset);
    if (name !== undefined) return name;
    throw this.file.source.malformed(`the name of a symbol lies outside ${this.nameSection.name}`);
  }

  *[Symbol.iterator](): Generator<ElfSymbol> {
    for (let index = 0; index < this.count; index++) yield this.at(index);
  }

  /**
   * Returns the file with each symbol's section number updated. This edits the entries in place, so the table cannot be
   * used afterwards.
   */
  withSectionsMoved(newHome: (section: number) => number): ElfFile {
    const { file, entries, extendedIndexes } = this;
    let isAffected = false;
    for (let index = 0; index < this.count; index++) {
      const before = this.sectionOf(index);
      const home = newHome(before);
      if (home === before) continue;
      isAffected = true;
      const isExtended = home >= SHN.LORESERVE;
      file.format.setNumber(entries, this.sectionFieldOf(index), 2, isExtended ? SHN.XINDEX : Math.abs(home));
      if (extendedIndexes && 4 * index + 4 <= extendedIndexes.length)
        file.format.setU32(extendedIndexes, 4 * index, isExtended ? home : 0);
    }
    if (!isAffected) return file;
    const changed = [withContent(this.section, literal(entries))];
    const extension = extendedIndexSection(file, this.section);
    if (extension && extendedIndexes) changed.push(withContent(extension, literal(extendedIndexes)));
    return withSections(file, changed);
  }

  private sectionFieldOf(index: number): number {
    return index * this.entrySize + (this.file.format.is64 ? 6 : 14);
  }
}

export interface SymbolList {
  readonly count: number;
  /** The symbols, starting with the null symbol and then the locals. */
  readonly symbols: Iterable<ElfSymbol>;
  /**
   * The string table that the symbols' name offsets point into. Without it, the file's string table is left as it is.
   */
  readonly names?: Buffer;
}

/** Gives `table` new content. The caller must update other sections that hold symbol indexes. */
export function withSymbols(file: ElfFile, table: Section, { count, symbols, names }: SymbolList): ElfFile {
  const { format } = file;
  const entrySize = SYMBOL.size(format);
  const entries = Buffer.alloc(count * entrySize);
  const extendedIndexes = Buffer.alloc(count * 4);
  let [index, localCount, needsExtension] = [0, 0, false];
  for (const symbol of symbols) {
    const isExtended = symbol.section >= SHN.LORESERVE;
    if (isExtended) format.setU32(extendedIndexes, 4 * index, symbol.section);
    needsExtension ||= isExtended;
    SYMBOL.write(
      format,
      { ...symbol, section: isExtended ? SHN.XINDEX : Math.abs(symbol.section) },
      entries,
      index * entrySize,
    );
    index++;
    if (bindingOf(symbol) === STB.LOCAL) localCount = index;
  }

  const changed: Section[] = [edited(withContent(table, literal(entries)), { info: localCount })];
  const strings = file.sections[table.link];
  if (names && strings) changed.push(withContent(strings, literal(compactNames(file, entries, names))));
  const extension = extendedIndexSection(file, table);
  const content = literal(extendedIndexes);
  if (extension) {
    changed.push(withContent(extension, content));
  } else if (needsExtension) {
    const fields = { name: '.symtab_shndx', type: SHT.SYMTAB_SHNDX, link: table.index, alignment: 4, entrySize: 4 };
    changed.push(newSection(file.sections.length, { ...fields, content }));
  }
  return withSections(file, changed);
}

/** Keeps the names that `entries` use and points the entries at them. Names that shared a tail still do. */
function compactNames({ format, source }: ElfFile, entries: Buffer, names: Buffer): Buffer {
  const entrySize = SYMBOL.size(format);
  const offsets = Uint32Array.from({ length: entries.length / entrySize }, (_, index) =>
    format.u32(entries, index * entrySize),
  );
  const byOffset = offsets.map((_, index) => index).sort((a, b) => (offsets[a] as number) - (offsets[b] as number));
  const compact = Buffer.alloc(names.length + 1);
  let [size, copiedUpTo] = [1, 0];
  for (const index of byOffset) {
    const offset = offsets[index] as number;
    if (offset === 0) continue;
    if (offset >= copiedUpTo) {
      copiedUpTo = offset < names.length ? names.indexOf(0, offset) + 1 : 0;
      if (copiedUpTo === 0) throw source.malformed(`the name of symbol ${index} lies outside its string table`);
      size += names.copy(compact, size, offset, copiedUpTo);
    }
    format.setU32(entries, index * entrySize, size - (copiedUpTo - offset));
  }
  return compact.subarray(0, size);
}
