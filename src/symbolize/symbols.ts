/**
 * All the symbols that one build still has. `.symtab` names every function. Once that is stripped, `.dynsym` names
 * those that are exported, and MiniDebugInfo (`.gnu_debugdata`, an xz-packed ELF file) may name the rest.
 */
import { DbgtoolError, messageOf } from '../base/errors';
import type { NameTest } from '../base/glob';
import type { Address, AddressRange } from '../dwarf/addresses';
import { SHT } from '../elf/constants';
import { MINI_DEBUG_SECTION } from '../elf/debug-sections';
import { type ElfFile, findSection, type Section } from '../elf/model';
import { readElf } from '../elf/read';
import { staticSymbolSection } from '../elf/symbols';
import { loadXz } from '../io/codecs/xz';
import { chunksOf, collect, sized, stream } from '../io/extent';
import { BufferSource } from '../io/source';
import { type OnDamage, tolerate } from './damage';
import { readDescriptors } from './descriptors';
import { type FunctionSymbol, FunctionSymbols } from './function-symbols';

const MAX_MINI_DEBUG_SIZE = 64 << 20;

/**
 * Runs a query on a symbol table, which is read on first use. It gives undefined if the table is missing or damaged.
 */
type LazyTable = <T>(ask: (table: FunctionSymbols) => T) => T | undefined;

export class Symbols {
  private constructor(
    private readonly full: LazyTable,
    private readonly mini: LazyTable | undefined,
    private readonly dynamic: LazyTable,
  ) {}

  static async open(binary: ElfFile | undefined, debug: ElfFile | undefined, onDamage: OnDamage): Promise<Symbols> {
    const full = [debug, binary].find((file) => file && staticSymbolSection(file));
    const mini =
      binary && !(full && full === debug)
        ? await readMiniDebugInfo(binary).catch((error: unknown) => tolerate(error, onDamage))
        : undefined;
    const lazyTable = lazyTables(binary ?? debug, onDamage);
    return new Symbols(
      lazyTable(full, staticSymbolSection),
      mini && lazyTable(mini, staticSymbolSection),
      lazyTable(binary ?? debug, (file) => file.sections.find(({ type }) => type === SHT.DYNSYM)),
    );
  }

  at(address: Address): FunctionSymbol | undefined {
    const before = (table: FunctionSymbols): FunctionSymbol | undefined => table.before(address);
    const holds = (symbol: FunctionSymbol | undefined): boolean => symbol !== undefined && address < symbol.end;
    const full = this.full(before);
    if (holds(full)) return full;
    const [mini, dynamic] = [this.mini?.(before), this.dynamic(before)];
    const nearest = mini && (!dynamic || mini.start >= dynamic.start) ? mini : dynamic;
    // In `.dynsym` alone, any number of unnamed functions can follow one that has no size.
    const isSure = nearest?.hasSize || this.mini || nearest?.start === address;
    return isSure && holds(nearest) ? nearest : undefined;
  }

  /** The loader knows only `.dynsym`, so a name from a running program is looked for there first. */
  named(name: string | NameTest): FunctionSymbol[] {
    for (const table of [this.dynamic, this.full, this.mini]) {
      const found = table?.((symbols) => (typeof name === 'string' ? symbols.named(name) : symbols.matching(name)));
      if (found?.length) return found;
    }
    return [];
  }

  /** Tells whether a range starts where a function starts, and ends where a function ends. */
  spansWholeFunctions({ start, end }: AddressRange): boolean {
    const last = this.at(end - 1);
    return this.at(start)?.start === start && last !== undefined && (last.end === end || !last.hasSize);
  }
}

/** `program` is the file of the build that is most likely to hold its loaded bytes. */
function lazyTables(program: ElfFile | undefined, onDamage: OnDamage) {
  return (file: ElfFile | undefined, pick: (file: ElfFile) => Section | undefined): LazyTable => {
    let section = file && pick(file);
    let table: FunctionSymbols | undefined;
    return (ask) => {
      try {
        return file && section && ask((table ??= new FunctionSymbols(file, section, readDescriptors(program ?? file))));
      } catch (error) {
        section = undefined;
        return tolerate(error, onDamage);
      }
    };
  };
}

async function readMiniDebugInfo(binary: ElfFile): Promise<ElfFile | undefined> {
  const section = findSection(binary, MINI_DEBUG_SECTION);
  if (!section) return undefined;
  const { source } = binary;
  const xz = await loadXz(source.name);
  const plain = stream(() => xz.decode(chunksOf(sized(section.content))));
  const bytes = await collect(plain, MAX_MINI_DEBUG_SIZE).catch((error: unknown) => {
    if (error instanceof DbgtoolError) throw error;
    throw source.malformed(`section ${section.name} does not decompress: ${messageOf(error)}`);
  });
  return readElf(new BufferSource(`${source.name}(${section.name})`, bytes));
}
