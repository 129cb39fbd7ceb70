/**
 * Symbolizing turns an address into a function, a source file and a line. This directory does that for the files of one
 * build, which the caller has found and opened. It uses DWARF where there is some, and symbol tables otherwise.
 *
 * - A linked address is an address as the linker assigned it, before the loader moved the module.
 * - A frame is a function and a source position. One address has several frames if calls were inlined there.
 * - Live code is code that the linker kept. DWARF also describes code that the linker dropped (`live-code.ts`).
 * - Damage is a part of a file that cannot be read. It is reported, and the rest is still used (`damage.ts`).
 *
 * `logs/` recognizes stack frames in crash logs, and works out the linked address of each.
 */
import { required } from '../base/errors';
import type { NameTest } from '../base/glob';
import { compareAddresses } from '../base/search';
import { type Address, addressOrigin, holdsCode, symbolBase, toAddress } from '../dwarf/addresses';
import type { SectionLoader } from '../dwarf/sections';
import { TWO_TO_THE_32 } from '../elf/format';
import { type ElfFile, isRelocatable, type Section, sizeOf } from '../elf/model';
import { type OnDamage, tolerate } from './damage';
import { type DwarfFiles, DwarfFrames } from './dwarf-frames';
import type { FunctionSymbol } from './function-symbols';
import { LiveCode } from './live-code';
import { Symbols } from './symbols';
import { type DwarfFrame, UNKNOWN_FRAME } from './unit-frames';

/** The files of one build. At least one of `binary` and `debug` is set, and they may be the same file. */
export interface BuildFiles extends Partial<DwarfFiles> {
  readonly binary?: ElfFile;
}

export interface CodeFrame extends DwarfFrame {
  /** The symbol at the address. Only the outermost frame has one, and only if DWARF has no linkage name for it. */
  readonly symbol?: FunctionSymbol;
}

/**
 * Returns the best name of a frame. A symbol is preferred to `DW_AT_name`, since it includes the class and namespace.
 */
export function mangledNameOf({ linkageName, symbol, name }: CodeFrame): string | undefined {
  return linkageName ?? symbol?.name ?? name;
}

/** A linked address. In an object file it is an offset in `section`. */
export interface CodeAddress {
  readonly address: bigint;
  readonly section?: Section;
}

export interface NamedFunction extends CodeAddress {
  readonly name: string;
  readonly size: number | undefined;
  /** The distance to the next symbol, which is infinite for the last one in a section. */
  readonly distanceToNext: () => number;
}

export class Symbolizer {
  private readonly origin: number;

  private constructor(
    /** The file whose sections and segments addresses refer to. */
    readonly file: ElfFile,
    readonly binary: ElfFile | undefined,
    private readonly symbols: Symbols,
    private readonly code: LiveCode,
    private readonly dwarf: DwarfFrames | undefined,
  ) {
    this.origin = addressOrigin(file);
  }

  /** The symbolizer works for as long as the files and `loader` stay open. It takes one look-up at a time. */
  static async open(files: BuildFiles, loader: SectionLoader, onDamage: OnDamage): Promise<Symbolizer> {
    const { binary, debug } = files;
    const file = required(debug ?? binary, 'file');
    const symbols = await Symbols.open(binary, debug, onDamage);
    const code = new LiveCode(file, symbols);
    const dwarf =
      debug &&
      (await DwarfFrames.open({ ...files, debug }, code, loader, onDamage).catch((error: unknown) =>
        tolerate(error, onDamage),
      ));
    return new Symbolizer(file, binary, symbols, code, dwarf);
  }

  /**
   * Returns the inlined calls at a linked address, innermost first, and then the function. There is always a frame,
   * though all its fields may be unknown. With `section`, the address is an offset in that section.
   */
  async framesAt(linked: bigint, section?: Section): Promise<CodeFrame[]> {
    const address = this.locate(linked, section);
    if (address === undefined || !this.code.holds(address)) return [UNKNOWN_FRAME];
    const frames: CodeFrame[] = (await this.dwarf?.at(address)) ?? [];
    const outermost = frames.pop() ?? UNKNOWN_FRAME;
    frames.push(outermost.linkageName ? outermost : { ...outermost, symbol: this.symbols.at(address) });
    return frames;
  }

  /**
   * Calls `framesAt` for each address. It goes in address order, so that each part of the DWARF is loaded only once.
   */
  async framesOfEach(addresses: readonly bigint[], section?: Section): Promise<CodeFrame[][]> {
    const answers = new Array<CodeFrame[]>(addresses.length);
    for (const [index, address] of [...addresses.entries()].sort(([, a], [, b]) => compareAddresses(a, b)))
      answers[index] = await this.framesAt(address, section);
    return answers;
  }

  /** Returns the symbol that covers a linked address, and where it starts. */
  functionAt(linked: bigint): { readonly name: string; readonly address: bigint } | undefined {
    const address = toAddress(linked, this.origin);
    const symbol = this.symbols.at(address);
    return symbol && { name: symbol.name, address: linked - BigInt(address - symbol.start) };
  }

  holdsCodeAt(linked: bigint, section?: Section): boolean {
    const address = this.locate(linked, section);
    return address !== undefined && this.code.holds(address);
  }

  /** Returns each function that has this name, or whose name passes this test. */
  functionsNamed(name: string | NameTest): NamedFunction[] {
    const isObject = isRelocatable(this.file);
    return this.symbols.named(name).map(({ name, start, end, hasSize, nextStart }) => ({
      name,
      address: BigInt.asUintN(isObject ? 32 : 64, BigInt(start) + (BigInt(this.origin) << 32n)),
      section: isObject ? this.file.sections[Math.floor(start / TWO_TO_THE_32)] : undefined,
      size: hasSize ? end - start : undefined,
      distanceToNext: () => (nextStart() ?? Infinity) - start,
    }));
  }

  /**
   * Converts a linked address. In an object file every section starts at zero, so the first code section that is long
   * enough is used.
   */
  private locate(linked: bigint, named: Section | undefined): Address | undefined {
    const { file, origin } = this;
    if (!named && !isRelocatable(file)) return toAddress(linked, origin);
    const section = named ?? file.sections.find((section) => holdsCode(section) && linked < sizeOf(section));
    if (!section || linked >= sizeOf(section)) return undefined;
    return symbolBase(file, section) + toAddress(section.address + linked, origin);
  }
}
