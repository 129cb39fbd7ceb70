/** Looks up the function symbols of one symbol table, by address or by name (gABI, "Symbol Table"). */
import type { NameTest } from '../base/glob';
import { countUpTo } from '../base/search';
import { type Address, addressOrigin, type AddressRange, holdsCode, symbolBase, toAddress } from '../dwarf/addresses';
import { EM, STB, STT } from '../elf/constants';
import { type ElfFile, type ElfHeaders, isLoaded, isRelocatable, type Section, sizeOf } from '../elf/model';
import { bindingOf, type ElfSymbol, SymbolTable, typeOf } from '../elf/symbols';
import type { FunctionDescriptors } from './descriptors';

export interface FunctionSymbol extends AddressRange {
  readonly name: string;
  /** A symbol without a size, as is common in assembly, is taken to reach the next symbol or the end of its section. */
  readonly hasSize: boolean;
  /** Where the next symbol starts. It is undefined for the last one in a section. */
  readonly nextStart: () => Address | undefined;
  /** The source file, without its directory. Only a local symbol has one. */
  readonly sourceName: () => string | undefined;
}

/** ARM, AArch64 and RISC-V mark where code and data start with `$x`, `$d` and so on. `.L` starts a compiler's label. */
const NOT_A_NAME = /^($|\$[adtx]|\.L)/;

/** A table can have a million symbols, and a crash needs a few. So at first only their addresses are read. */
export class FunctionSymbols {
  private readonly table: SymbolTable;
  /** The address of each symbol, by its index in the table. It is NaN if the symbol's section cannot hold code. */
  private readonly starts: Float64Array;
  private readonly sortedStarts: Float64Array;
  /**
   * Maps an address to the index of the symbol chosen among its aliases, or to undefined if none of them names code.
   */
  private readonly chosen = new Map<Address, number | undefined>();
  private indexesByName: Map<string, number[]> | undefined;

  constructor(
    private readonly file: ElfFile,
    section: Section,
    private readonly descriptors?: FunctionDescriptors,
  ) {
    const table = (this.table = new SymbolTable(file, section));
    const origin = addressOrigin(file);
    const bases = file.sections.map((section) => (mayHoldCode(file, section) ? symbolBase(file, section) : undefined));
    this.starts = new Float64Array(table.count);
    for (let index = 0; index < table.count; index++) {
      const base = bases[Math.max(0, table.sectionOf(index))];
      this.starts[index] = base === undefined ? NaN : base + this.codeOf(index, origin);
    }
    // NaN sorts last and fails every comparison, so a search never stops on it.
    this.sortedStarts = this.starts.slice().sort();
  }

  /** Returns the last symbol that starts at or before the address. The symbol may also end before the address. */
  before(address: Address): FunctionSymbol | undefined {
    const index = this.nearest(countUpTo(this.sortedStarts, address) - 1, -1);
    return index === undefined ? undefined : this.describe(index);
  }

  /**
   * Returns the symbols with this name. There can be several versions of one function, or static functions in several
   * files.
   */
  named(name: string): FunctionSymbol[] {
    return (this.byName().get(name) ?? []).map((index) => this.describe(index));
  }

  /** Returns the symbols whose names pass a test. */
  matching(test: NameTest): FunctionSymbol[] {
    const found: number[] = [];
    for (const [name, indexes] of this.byName()) if (test(name)) found.push(...indexes);
    return found.map((index) => this.describe(index));
  }

  /** Returns where a symbol's code starts, or NaN. Most values fit a number, which is far quicker than a bigint. */
  private codeOf(index: number, origin: number): Address {
    const { file, table, descriptors } = this;
    const rounded = table.roundedValueAt(index);
    if (!descriptors && origin === 0 && rounded % 2 === 0 && Number.isSafeInteger(rounded)) return rounded;
    const code = descriptors ? descriptors.codeAt(table.valueAt(index)) : table.valueAt(index);
    return code === undefined ? NaN : toAddress(withoutModeBit(file, code), origin);
  }

  private byName(): ReadonlyMap<string, readonly number[]> {
    if (!this.indexesByName) {
      this.indexesByName = new Map();
      for (const [index, start] of this.starts.entries()) {
        if (Number.isNaN(start) || !this.isName(this.table.at(index))) continue;
        const [bare = ''] = this.table.nameOf(this.table.at(index)).split('@', 1);
        const namesakes = this.indexesByName.get(bare);
        if (namesakes) namesakes.push(index);
        else this.indexesByName.set(bare, [index]);
      }
    }
    return this.indexesByName;
  }

  /** Walks `sortedStarts` from `place` in the direction of `step`, and returns the first symbol that names code. */
  private nearest(place: number, step: 1 | -1): number | undefined {
    for (let start; (start = this.sortedStarts[place]) !== undefined && !Number.isNaN(start); place += step) {
      if (!this.chosen.has(start)) this.chosen.set(start, this.choose(start));
      const index = this.chosen.get(start);
      if (index !== undefined) return index;
    }
    return undefined;
  }

  /** Picks the largest of the aliases at an address. In a tie the last wins, since global symbols follow local ones. */
  private choose(start: Address): number | undefined {
    let best: { index: number; size: bigint } | undefined;
    for (let index = this.starts.indexOf(start); index >= 0; index = this.starts.indexOf(start, index + 1)) {
      const symbol = this.table.at(index);
      if (this.isName(symbol) && symbol.size >= (best?.size ?? 0n)) best = { index, size: symbol.size };
    }
    return best?.index;
  }

  private isName(symbol: ElfSymbol): boolean {
    const type = typeOf(symbol);
    if (!holdsCode(this.file.sections[symbol.section] as Section)) return type === STT.FUNC && symbol.size > 0n;
    // Where descriptors hide the functions, a linker stub's label would seem to reach over all the code after it.
    if (type === STT.NOTYPE && this.descriptors?.areReadable === false) return false;
    if (type === STT.NOTYPE) return !NOT_A_NAME.test(this.table.nameOf(symbol));
    return type === STT.FUNC || type === STT.GNU_IFUNC || type === STT.OBJECT;
  }

  private describe(index: number): FunctionSymbol {
    const symbol = this.table.at(index);
    const start = this.starts[index] as Address;
    const hasSize = symbol.size > 0n;
    return {
      name: this.table.nameOf(symbol),
      start,
      end: hasSize ? start + Number(symbol.size) : (this.nextStart(symbol, start) ?? this.sectionEnd(symbol)),
      hasSize,
      nextStart: () => this.nextStart(symbol, start),
      sourceName: () => (bindingOf(symbol) === STB.LOCAL ? this.sourceNameBefore(index) : undefined),
    };
  }

  private nextStart(symbol: ElfSymbol, start: Address): Address | undefined {
    const next = this.nearest(countUpTo(this.sortedStarts, start), 1);
    const address = next === undefined ? Infinity : (this.starts[next] as Address);
    return address < this.sectionEnd(symbol) ? address : undefined;
  }

  private sectionEnd(symbol: ElfSymbol): Address {
    return codeRange(this.file, this.file.sections[symbol.section] as Section).end;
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

/**
 * Data sections count too, since firmware keeps functions there that it copies to RAM. Only their symbols mark them as
 * code.
 */
export function mayHoldCode(file: ElfFile, section: Section): boolean {
  return holdsCode(section) || (isLoaded(section) && !isRelocatable(file));
}

export function codeRange(file: ElfFile, section: Section): AddressRange {
  const start = symbolBase(file, section) + toAddress(section.address, addressOrigin(file));
  return { start, end: start + sizeOf(section) };
}

/** The lowest bit of a pointer to code picks Thumb or microMIPS, and is no part of the address. */
export function withoutModeBit({ header: { machine } }: ElfHeaders, pointer: bigint): bigint {
  return machine === EM.ARM || machine === EM.MIPS ? pointer & ~1n : pointer;
}
