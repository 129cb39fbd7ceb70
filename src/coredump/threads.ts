/**
 * Reads the threads of a core. Each has an `NT_PRSTATUS` note, which is Linux's `struct elf_prstatus`, and the notes up
 * to the next of those are about the same thread. The kernel, gcore and qemu all put the thread that crashed first.
 */
import { EM } from '../elf/constants';
import type { ElfHeaders } from '../elf/model';
import { coreNotes } from './notes';
import { describeSignal, type Signal } from './signals';

const NT = { PRSTATUS: 1, FPREGSET: 2, ARM_PAC_MASK: 0x406, SIGINFO: 0x53494749 } as const;
const MAX_NOTE_SIZE = 1024;
const CURRENT_SIGNAL_AT = 12;

export interface DumpedThread {
  readonly id: number;
  /** The general registers, as the architecture lays them out. */
  readonly registers: Buffer;
  floatRegisters?: Buffer;
}

export interface DumpedThreads {
  readonly threads: readonly DumpedThread[];
  /** The signal of the first thread. A core that was taken of a running process may have none. */
  readonly signal: Signal | undefined;
  /** The bits of a return address in which AArch64 keeps its signature. */
  readonly signatureMask: bigint | undefined;
}

export function readThreads(core: ElfHeaders): DumpedThreads {
  const { format } = core;
  const [idAt, registersAt] = core.header.machine === EM.M68K ? [22, 70] : format.is64 ? [32, 112] : [24, 72];
  const threads: DumpedThread[] = [];
  let number = 0;
  let details: Buffer | undefined;
  let signatureMask: bigint | undefined;
  for (const { owner, type, description } of coreNotes(core)) {
    if (!['CORE', 'LINUX'].includes(owner) || !Object.values<number>(NT).includes(type)) continue;
    const bytes = description.readUpTo(0, MAX_NOTE_SIZE);
    const last = threads.at(-1);
    if (type === NT.PRSTATUS && bytes.length >= registersAt) {
      if (!last) number = format.number(bytes, CURRENT_SIGNAL_AT, 2);
      threads.push({ id: format.u32(bytes, idAt), registers: bytes.subarray(registersAt) });
    } else if (type === NT.FPREGSET && last) last.floatRegisters = bytes;
    else if (type === NT.SIGINFO) details ??= bytes;
    // The note has a mask for pointers to data, and then one for pointers to code.
    else if (type === NT.ARM_PAC_MASK && bytes.length >= 16) signatureMask ??= format.bigint(bytes, 8, 8);
  }
  return { threads, signal: number === 0 ? undefined : describeSignal(core, number, details), signatureMask };
}
