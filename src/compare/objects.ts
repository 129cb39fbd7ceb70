/**
 * Stripping an object renumbers its symbols and sections, which changes the bytes of its relocations and groups but not
 * what they mean. So these tables are compared with names in place of the numbers.
 */
import { createHash } from 'node:crypto';
import { decodeUlebs } from '../base/leb128';
import { SHT, STB } from '../elf/constants';
import { isDebugSection } from '../elf/debug-sections';
import { type Group, readGroups } from '../elf/groups';
import { type ElfFile, isRelocations, readContent, type Section } from '../elf/model';
import { readRelocations } from '../elf/relocations';
import { keySections } from '../elf/section-keys';
import { bindingOf, type ElfSymbol, staticSymbolSection, SymbolTable } from '../elf/symbols';

export class ObjectTables {
  private readonly table: SymbolTable | undefined;
  private readonly keys: ReadonlyMap<number, string>;
  private readonly groups: ReadonlyMap<number, Group>;

  constructor(private readonly file: ElfFile) {
    const section = staticSymbolSection(file);
    this.table = section && new SymbolTable(file, section);
    this.keys = new Map(Array.from(keySections(file), ([key, { index }]) => [index, key]));
    this.groups = new Map(readGroups(file).map((group) => [group.section.index, group]));
  }

  /** Tells whether a section is debug info, relocations for debug info, or a group of only those. */
  isDebug(section: Section | undefined): boolean {
    if (!section) return false;
    const subjectOf = (part: Section | undefined): Section | undefined =>
      part && isRelocations(part) ? this.file.sections[part.info] : part;
    const parts = this.groups.get(section.index)?.members.map((index) => this.file.sections[index]) ?? [section];
    return parts.map(subjectOf).every((subject) => subject !== undefined && isDebugSection(subject));
  }

  /** Returns a table's content with names in place of indexes, or undefined for a section that is not such a table. */
  meaningOf(section: Section): string | undefined {
    const { file, table } = this;
    const group = this.groups.get(section.index);
    if (group)
      return JSON.stringify([
        group.flags,
        group.members
          .filter((index) => !this.isDebug(file.sections[index]))
          .map((index) => this.keys.get(index))
          .sort(),
      ]);
    if (!table || section.link !== table.section.index || section.compression) return undefined;
    if (section.type === SHT.LLVM_ADDRSIG) {
      const symbols = Array.from(decodeUlebs(readContent(file, section)), (index) => table.at(index));
      return JSON.stringify(
        symbols
          .filter((symbol) => bindingOf(symbol) !== STB.LOCAL && symbol.section !== 0)
          .map((symbol) => this.identify(symbol)),
      );
    }
    if (!isRelocations(section)) return undefined;

    const hash = createHash('sha256').update(`${this.keys.get(section.info)}\0`);
    for (const { offset, symbol, type, addend } of readRelocations(file, section))
      hash.update(`${offset} ${type} ${addend} ${this.identify(table.at(symbol))}\0`);
    return hash.digest('hex');
  }

  /** Returns, for each global symbol's name, a description of all that the linker sees of it. */
  globals(): Map<string, string> {
    const { table, file } = this;
    const symbols = [...(table ?? [])].filter(
      (symbol) =>
        bindingOf(symbol) !== STB.LOCAL &&
        !this.isDebug(symbol.section > 0 ? file.sections[symbol.section] : undefined),
    );
    return new Map(
      symbols.map((symbol) => [table?.nameOf(symbol) ?? '', `${this.placeOf(symbol)} ${symbol.size} ${symbol.other}`]),
    );
  }

  private identify(symbol: ElfSymbol): string {
    return bindingOf(symbol) === STB.LOCAL ? this.placeOf(symbol) : `${this.table?.nameOf(symbol)}`;
  }

  private placeOf({ info, section, value }: ElfSymbol): string {
    return `${info} ${this.keys.get(section) ?? section} ${value}`;
  }
}
