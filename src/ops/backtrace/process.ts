/** Shows a core to the unwinder: its memory, its modules, and the registers of its threads. */
import { compareAddresses } from '../../base/search';
import { rangeAround } from '../../coredump/areas';
import type { DumpedProcess, MappedModule } from '../../coredump/process';
import type { DumpedThread } from '../../coredump/threads';
import { PF, PT } from '../../elf/constants';
import { architectureOf, pcLayoutOf } from '../../unwind/architectures';
import { readRegisters } from '../../unwind/registers';
import { type Architecture, CannotUnwind, PC, type StackFrame } from '../../unwind/types';
import { Unwinder } from '../../unwind/unwinder';
import type { StackModule } from './module';

export class CoreProcess {
  private readonly regions: { start: bigint; end: bigint; mapped: MappedModule }[];
  private readonly opened = new Map<MappedModule, Promise<StackModule>>();
  private readonly architecture: Architecture | undefined;
  private readonly unwinder: Unwinder | undefined;

  constructor(
    private readonly dumped: DumpedProcess,
    signatureMask: bigint | undefined,
    private readonly open: (mapped: MappedModule) => Promise<StackModule>,
  ) {
    const { memory, modules } = dumped;
    this.regions = modules
      .flatMap((mapped) =>
        (mapped.image ? [mapped.image] : mapped.regions).map(({ start, end }) => ({ start, end, mapped })),
      )
      .sort((a, b) => compareAddresses(a.start, b.start));
    const usual = architectureOf(memory.core);
    // The mask leaves out the top byte, which the processor ignores.
    const codeMask = signatureMask ? BigInt.asUintN(55, ~signatureMask) : usual?.codeMask;
    this.architecture = usual && { ...usual, codeMask };
    this.unwinder =
      this.architecture &&
      new Unwinder({
        architecture: this.architecture,
        format: memory.core.format,
        read: (address, size) => memory.read(address, size),
        load: (address, size) => memory.load(address, size),
        holdsCode: (address) => this.holdsCode(address),
        moduleAt: (address) => this.moduleAt(address),
      });
  }

  framesOf(thread: DumpedThread): AsyncIterable<StackFrame> | Iterable<StackFrame> {
    const { architecture, unwinder } = this;
    if (!architecture || !unwinder) return this.firstFrameOf(thread);
    const { layout, floatLayout = [], registerSize } = architecture;
    const { format } = this.dumped.memory.core;
    return unwinder.frames(
      new Map([
        ...readRegisters(thread.registers, layout, registerSize, format),
        ...readRegisters(thread.floatRegisters ?? Buffer.alloc(0), floatLayout, registerSize, format),
      ]),
    );
  }

  async moduleAt(address: bigint): Promise<StackModule | undefined> {
    const mapped = rangeAround(this.regions, address)?.mapped;
    if (mapped && !this.opened.has(mapped)) this.opened.set(mapped, this.open(mapped));
    return mapped && this.opened.get(mapped);
  }

  private *firstFrameOf({ registers }: DumpedThread): Iterable<StackFrame> {
    const { core } = this.dumped.memory;
    const pc = readRegisters(registers, pcLayoutOf(core), core.format.wordSize, core.format).get(PC);
    if (pc !== undefined) yield { pc, instruction: pc, foundBy: 'registers' };
    throw new CannotUnwind(`dbgtool cannot unwind the stacks of this architecture (e_machine ${core.header.machine})`);
  }

  /** gcore records no permissions for the mappings that it leaves out, so a module's own headers count too. */
  private holdsCode(address: bigint): boolean {
    const segment = this.dumped.memory.segmentAt(address);
    if (segment && segment.flags & PF.X) return true;
    const mapped = rangeAround(this.regions, address)?.mapped;
    if (!mapped?.image) return mapped !== undefined && !segment?.fileSize;
    const linked = address - mapped.image.bias;
    return mapped.image.headers.segments.some(
      ({ type, flags, address: start, memorySize }) =>
        type === PT.LOAD && flags & PF.X && linked >= start && linked < start + memorySize,
    );
  }
}
