/** A module that a stack passes through, with the files of its build. It answers the unwinder, and names addresses. */
import type { DbgtoolError } from '../../base/errors';
import { biasOf, type DumpedProcess, type MappedModule } from '../../coredump/process';
import type { SectionLoader } from '../../dwarf/sections';
import { BuildId } from '../../elf/build-id';
import { loadedBytesFrom } from '../../elf/loaded-bytes';
import { type ElfFile, type ElfHeaders, sizeOf } from '../../elf/model';
import { readElf } from '../../elf/read';
import { tolerate } from '../../symbolize/damage';
import { withoutModeBit } from '../../symbolize/function-symbols';
import { type CodeFrame, Symbolizer } from '../../symbolize/symbolizer';
import { type LoadedImage, UnwindTables } from '../../unwind/tables';
import { CannotUnwind, type CodeModule, type StepRules } from '../../unwind/types';
import type { BinaryFinder, FoundBinary } from '../core/find-binary';
import type { Symbolizers } from '../symbolize/symbolizers';
import { correctGoRules } from './go';

export interface ModuleContext {
  readonly dumped: DumpedProcess;
  readonly finder: BinaryFinder;
  readonly symbolizers: Symbolizers;
  readonly loader: SectionLoader;
  warn(file: string | null, reason: string): void;
}

/** makecontext(3) puts the address of this function on a new stack, as if it had made a call. */
const CONTEXT_START = /^__start_?context$/;
/** These functions of libc and of Go start a process, a thread or a stack, so a caller is not expected. */
const OUTERMOST = [
  /^(_+start|_dl_start_user|__libc_start_main(@.*)?|_*(GI___)?clone3?|thread_start|__bionic_clone)$/,
  CONTEXT_START,
  /^runtime\.(goexit|rt0_go|mstart|clone|mcall|morestack)(\.abi0)?$/,
];
/** Where a stripped program has no symbol for it, this much code at the entry point counts as `_start`. */
const START_SIZE = 64n;

export class StackModule implements CodeModule {
  readonly bias: bigint;
  private readonly headers: ElfHeaders | undefined;
  private readonly image: LoadedImage | undefined;
  private readonly tables: UnwindTables;
  private readonly isGo: boolean;

  private constructor(
    readonly mapped: MappedModule,
    private readonly binary: ElfFile | undefined,
    private readonly symbolizer: Symbolizer | undefined,
    /** Why the binary was not found. */
    private readonly missing: string | undefined,
    { dumped: { memory }, loader }: ModuleContext,
  ) {
    const headers = (this.headers = binary ?? mapped.image?.headers);
    const bias = (this.bias = biasOf(mapped, headers));
    // Without its file, a module still has tables if the core has its code, as it has that of the vDSO.
    this.image = headers && {
      name: binary?.source.name ?? memory.core.source.name,
      headers,
      bytesFrom: (address) =>
        binary ? loadedBytesFrom(binary, BigInt(address)) : memory.bytesFrom(bias + BigInt(address)),
    };
    const files = [binary, symbolizer?.file].filter((file) => file !== undefined);
    this.tables = new UnwindTables(this.image, files, loader);
    this.isGo = files.some(({ sections }) => sections.some(({ name }) => name === '.go.buildinfo'));
  }

  static async open(mapped: MappedModule, context: ModuleContext): Promise<StackModule> {
    const { dumped, finder, symbolizers, loader } = context;
    const name = mapped.path ?? 'a module without a name';
    const onDamage = ({ message }: DbgtoolError): void => context.warn(null, message);
    if (mapped.isVdso) {
      // The vDSO is mapped whole, with its section table.
      const bytes = mapped.image && dumped.memory.bytesFrom(mapped.image.start);
      const open = async (): Promise<Symbolizer | undefined> =>
        bytes && Symbolizer.open({ binary: readElf(bytes.window(0, bytes.size, name)) }, loader, onDamage);
      const symbolizer = await open().catch((error: unknown) => tolerate(error, onDamage));
      return new StackModule(mapped, undefined, symbolizer, undefined, context);
    }

    const { binary, problem } = await finder.find(mapped);
    const id = BuildId.parse(mapped.image?.buildId);
    if (binary && problem)
      context.warn(binary.source.name, 'the core has no build-id for it, so this may not be the build that crashed');
    else if (problem) context.warn(problem.status === 'mismatched' ? null : name, problem.reason);
    const symbolizer = await symbolizers.ofBuild(binary, id, name).catch((error: unknown) => tolerate(error, onDamage));
    const missing = binary ? undefined : whyMissing(name, id, problem);
    return new StackModule(mapped, binary, symbolizer, missing, context);
  }

  /** Returns undefined if the module's headers are unknown, since only they tell where it was linked. */
  linkedAddress(address: bigint): bigint | undefined {
    return this.headers && BigInt.asUintN(64, address - this.bias);
  }

  async framesAt(address: bigint): Promise<CodeFrame[] | undefined> {
    return this.symbolizer?.framesAt(address - this.bias);
  }

  async rulesAt(address: bigint): Promise<StepRules | undefined> {
    const rules = await this.tables.rulesAt(Number(address - this.bias)).catch((error: unknown) =>
      tolerate(error, ({ message }) => {
        throw new CannotUnwind(this.missing ?? message);
      }),
    );
    // A frame pointer could skip frames unnoticed, so it does not stand in for the tables of a file that is missing.
    if (!rules && this.missing !== undefined) throw new CannotUnwind(this.missing);
    return rules && this.isGo && this.headers ? correctGoRules(this.nameAt(address), rules, this.headers) : rules;
  }

  read(address: bigint, size: number): Buffer {
    return this.image?.bytesFrom(Number(address - this.bias))?.readUpTo(0, size) ?? Buffer.alloc(0);
  }

  /** A stub in the PLT only jumps on, so each of its instructions is as good as the start of a function. */
  functionStart(address: bigint): bigint | undefined {
    const linked = address - this.bias;
    const isInPlt = this.binary?.sections.some(
      (section) =>
        /^\.i?plt/.test(section.name) && linked >= section.address && linked - section.address < sizeOf(section),
    );
    const start = isInPlt ? linked : this.symbolizer?.functionAt(linked)?.address;
    return start === undefined ? undefined : start + this.bias;
  }

  isOutermost(address: bigint): boolean {
    const linked = address - this.bias;
    const symbol = this.symbolizer?.functionAt(linked);
    if (symbol && OUTERMOST.some((names) => names.test(symbol.name))) return true;
    if (!this.headers || !this.mapped.isMain) return false;
    const entry = withoutModeBit(this.headers, this.headers.header.entry);
    return symbol ? symbol.address === entry : linked >= entry && linked < entry + START_SIZE;
  }

  startsContext(address: bigint): boolean {
    return CONTEXT_START.test(this.nameAt(address));
  }

  private nameAt(address: bigint): string {
    return this.symbolizer?.functionAt(address - this.bias)?.name ?? '';
  }
}

function whyMissing(name: string, id: BuildId | undefined, problem: FoundBinary['problem']): string {
  const what = problem?.status === 'mismatched' ? 'only another build' : 'no binary';
  return `${what} of ${name} was found${id ? `; the build-id in the core is ${id.hex}` : ''}`;
}
