/** From an address in one build to its functions and source lines. It is given open files, and looks for none. */
import { required } from '../base/errors';
import { compareAddresses } from '../base/search';
import { type Address, addressOrigin, holdsCode, symbolBase, toAddress } from '../dwarf/addresses';
import type { SectionLoader } from '../dwarf/sections';
import { type ElfFile, isRelocatable, type Section, sizeOf } from '../elf/model';
import { type OnDamage, tolerate } from './damage';
import { type DwarfFiles, DwarfFrames } from './dwarf-frames';
import type { FunctionSymbol } from './function-symbols';
import { LiveCode } from './live-code';
import { Symbols } from './symbols';
import { type DwarfFrame, UNKNOWN_FRAME } from './unit-frames';

/** At least one of the binary and the debug file. They may be the same. */
export interface BuildFiles extends Partial<DwarfFiles> {
  readonly binary?: ElfFile;
}

export interface CodeFrame extends DwarfFrame {
  /** For the outermost frame, if DWARF has no linkage name for it. */
  readonly symbol?: FunctionSymbol;
}

/** A symbol outranks a plain name, since it has the class and the namespace too. */
export function mangledNameOf({ linkageName, symbol, name }: CodeFrame): string | undefined {
  return linkageName ?? symbol?.name ?? name;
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

  /** It can be asked for as long as the files and `loader` are open, one address at a time. */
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
   * The inlined calls at an address as it was linked, innermost first, and then the function. There is always a frame,
   * though all of it may be unknown. With `section`, the address is an offset in that.
   */
  async framesAt(linked: bigint, section?: Section): Promise<CodeFrame[]> {
    const address = this.locate(linked, section);
    if (address === undefined || !this.code.holds(address)) return [UNKNOWN_FRAME];
    const frames: CodeFrame[] = (await this.dwarf?.at(address)) ?? [];
    const outermost = frames.pop() ?? UNKNOWN_FRAME;
    frames.push(outermost.linkageName ? outermost : { ...outermost, symbol: this.symbols.at(address) });
    return frames;
  }

  /** As `framesAt` for each. It works in order of address, so that each part of the DWARF is at hand only once. */
  async framesOfEach(addresses: readonly bigint[], section?: Section): Promise<CodeFrame[][]> {
    const answers = new Array<CodeFrame[]>(addresses.length);
    for (const [index, address] of [...addresses.entries()].sort(([, a], [, b]) => compareAddresses(a, b)))
      answers[index] = await this.framesAt(address, section);
    return answers;
  }

  symbolAt(linked: bigint): string | undefined {
    return this.symbols.at(toAddress(linked, this.origin))?.name;
  }

  /** The functions of a name, each with its address as it was linked. */
  functionsNamed(name: string): { address: bigint; size: number | undefined }[] {
    return this.symbols.named(name).map(({ start, end, hasSize }) => ({
      address: BigInt.asUintN(isRelocatable(this.file) ? 32 : 64, BigInt(start) + (BigInt(this.origin) << 32n)),
      size: hasSize ? end - start : undefined,
    }));
  }

  /** In an object every section starts at zero, and the first with code that is long enough is meant. */
  private locate(linked: bigint, named: Section | undefined): Address | undefined {
    const { file, origin } = this;
    if (!named && !isRelocatable(file)) return toAddress(linked, origin);
    const section = named ?? file.sections.find((section) => holdsCode(section) && linked < sizeOf(section));
    if (!section || linked >= sizeOf(section)) return undefined;
    return symbolBase(file, section) + toAddress(section.address + linked, origin);
  }
}
