/** The symbols of one table that name code, by address (gABI, "Symbol Table"). */
import { countUpTo } from '../base/search';
import { type Address, addressOrigin, type AddressRange, holdsCode, symbolBase, toAddress } from '../dwarf/addresses';
import { EM, STB, STT } from '../elf/constants';
import { type ElfFile, isLoaded, isRelocatable, type Section, sizeOf } from '../elf/model';
import { bindingOf, type ElfSymbol, SymbolTable, typeOf } from '../elf/symbols';

export interface FunctionSymbol extends AddressRange {
  readonly name: string;
  /** Without a size, as is common in assembly, it is taken to reach the next symbol or the end of its section. */
  readonly hasSize: boolean;
  /** The source file, without its folder. Only a local symbol has one. */
  readonly sourceName: () => string | undefined;
}

/** ARM, AArch64 and RISC-V mark where code and data start with `$x`, `$d` and so on. `.L` starts a compiler's label. */
const NOT_A_NAME = /^($|\$[adtx]|\.L)/;

export class FunctionSymbols {
  private readonly table: SymbolTable;
  private readonly origin: number;
  /** In order of address. Of the aliases at one address, the largest and then the last in the table comes last. */
  private readonly starts: Float64Array;
  private readonly indexes: Uint32Array;
  private indexesByName: Map<string, number[]> | undefined;

  constructor(
    private readonly file: ElfFile,
    section: Section,
  ) {
    this.table = new SymbolTable(file, section);
    this.origin = addressOrigin(file);
    const isCandidate = file.sections.map((section) => mayHoldCode(file, section));
    const found: { start: Address; size: number; index: number }[] = [];
    for (let index = 1; index < this.table.count; index++) {
      if (!isCandidate[this.table.sectionOf(index)]) continue;
      const symbol = this.table.at(index);
      if (this.isName(symbol)) found.push({ start: this.startOf(symbol), size: Number(symbol.size), index });
    }
    found.sort((a, b) => a.start - b.start || a.size - b.size);
    this.starts = Float64Array.from(found.map(({ start }) => start));
    this.indexes = Uint32Array.from(found.map(({ index }) => index));
  }

  /** The last symbol that starts at or before the address. It may end before it too. */
  before(address: Address): FunctionSymbol | undefined {
    const index = this.indexes[countUpTo(this.starts, address) - 1];
    return index === undefined ? undefined : this.describe(index);
  }

  /** There can be several: versions of one function, or static ones in different files. */
  named(name: string): FunctionSymbol[] {
    if (!this.indexesByName) {
      this.indexesByName = new Map();
      for (const index of this.indexes) {
        const [bare = ''] = this.table.nameOf(this.table.at(index)).split('@', 1);
        const namesakes = this.indexesByName.get(bare);
        if (namesakes) namesakes.push(index);
        else this.indexesByName.set(bare, [index]);
      }
    }
    return (this.indexesByName.get(name) ?? []).map((index) => this.describe(index));
  }

  private isName(symbol: ElfSymbol): boolean {
    const type = typeOf(symbol);
    if (!holdsCode(this.file.sections[symbol.section] as Section)) return type === STT.FUNC && symbol.size > 0n;
    if (type === STT.NOTYPE) return !NOT_A_NAME.test(this.table.nameOf(symbol));
    return type === STT.FUNC || type === STT.GNU_IFUNC || type === STT.OBJECT;
  }

  private startOf(symbol: ElfSymbol): Address {
    const { file } = this;
    const value = typeOf(symbol) === STT.FUNC ? withoutModeBit(file, symbol.value) : symbol.value;
    return symbolBase(file, file.sections[symbol.section]) + toAddress(value, this.origin);
  }

  private describe(index: number): FunctionSymbol {
    const symbol = this.table.at(index);
    const start = this.startOf(symbol);
    const section = codeRange(this.file, this.file.sections[symbol.section] as Section);
    const next = this.starts[countUpTo(this.starts, start)] ?? Infinity;
    const hasSize = symbol.size > 0n;
    return {
      name: this.table.nameOf(symbol),
      start,
      end: hasSize ? start + Number(symbol.size) : Math.min(next, section.end),
      hasSize,
      sourceName: () => (bindingOf(symbol) === STB.LOCAL ? this.sourceNameBefore(index) : undefined),
    };
  }

  /** A file's local symbols follow its `STT_FILE`. */
  private sourceNameBefore(index: number): string | undefined {
    while (--index > 0) {
      const symbol = this.table.at(index);
      if (typeOf(symbol) === STT.FILE) return this.table.nameOf(symbol) || undefined;
    }
    return undefined;
  }
}

/** Firmware has functions in sections of data too, such as those that it copies to RAM. Only their symbols tell. */
export function mayHoldCode(file: ElfFile, section: Section): boolean {
  return holdsCode(section) || (isLoaded(section) && !isRelocatable(file));
}

export function codeRange(file: ElfFile, section: Section): AddressRange {
  const start = symbolBase(file, section) + toAddress(section.address, addressOrigin(file));
  return { start, end: start + sizeOf(section) };
}

/** The lowest bit of a pointer to code picks Thumb or microMIPS, and is no part of the address. */
export function withoutModeBit({ header: { machine } }: ElfFile, pointer: bigint): bigint {
  return machine === EM.ARM || machine === EM.MIPS ? pointer & ~1n : pointer;
}
