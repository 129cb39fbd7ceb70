/**
 * In an object, DWARF's offsets and addresses are not filled in yet: each is a symbol plus an addend. They are absolute
 * on every machine, so the type of the relocation does not matter.
 */
import { type ElfFile, isRelocatable, isRelocations, type Section } from '../elf/model';
import { readRelocations } from '../elf/relocations';
import { staticSymbolSection, SymbolTable } from '../elf/symbols';
import { symbolBase } from './addresses';

export class Addends {
  /** The relocation sections, by the index of the section that they patch. */
  private readonly relocations: ReadonlyMap<number, Section>;
  private symbols: SymbolTable | undefined;

  constructor(private readonly file: ElfFile) {
    const sections = isRelocatable(file) ? file.sections.filter(isRelocations) : [];
    this.relocations = new Map(sections.map((section) => [section.info, section]));
  }

  /** Returns what the linker would add at each position of `section`. An implicit addend is already in the section. */
  of(section: Section): Map<number, number> | undefined {
    const { file } = this;
    const relocations = this.relocations.get(section.index);
    const symbolSection = relocations && staticSymbolSection(file);
    if (!symbolSection) return undefined;
    const symbols = (this.symbols ??= new SymbolTable(file, symbolSection));
    const addends = new Map<number, number>();
    for (const { offset, symbol: index, addend = 0n } of readRelocations(file, relocations)) {
      const symbol = symbols.at(index);
      addends.set(Number(offset), symbolBase(file, file.sections[symbol.section]) + Number(symbol.value + addend));
    }
    return addends;
  }
}
