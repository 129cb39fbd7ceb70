/** What the unwinder is told about a machine and about a process, and what it answers. */
import type { FrameRules } from '../dwarf/call-frames/rules';
import type { Format } from '../elf/format';

/** The program counter has no number in DWARF on most machines, so it gets one that none uses. */
export const PC = -1;

/** The values of the registers that are known, by their numbers. */
export type Registers = ReadonlyMap<number, bigint>;

/** The number of each register in a block of saved ones. */
export type RegisterLayout = readonly (number | undefined)[];

/** What a function saves if it keeps a frame pointer. The offsets count from where that pointer points. */
export interface FrameRecord {
  readonly pointer: number;
  readonly cfa: number;
  readonly savedPointer: number;
  readonly returnAddress: number;
  /** Whether the record may lie lower in the frame, so that `cfa` is only a lower bound. */
  readonly isAnywhereInFrame?: boolean;
}

/** The code that a signal handler returns to. It calls sigreturn(2), and often has no unwind table. */
export interface SignalReturn {
  /** It matches the instructions, written in hex. */
  readonly code: RegExp;
  /** How far above the stack pointer the interrupted code's registers are saved. */
  readonly offset: number;
  readonly layout: RegisterLayout;
}

export interface Architecture {
  readonly registerSize: 4 | 8;
  readonly layout: RegisterLayout;
  readonly floatLayout?: RegisterLayout;
  /** Other numbers that a register goes by, each with the usual one. */
  readonly aliases?: readonly (readonly [other: number, usual: number])[];
  readonly stackPointer: number;
  /** Where a call leaves the return address. Without this, a call pushes it. */
  readonly linkRegister?: number;
  /** The bits of a return address that are the address. */
  readonly codeMask?: bigint;
  /** How far the CFA lies above the caller's stack pointer. */
  readonly cfaAboveStack?: number;
  readonly frameRecords?: readonly FrameRecord[];
  /** It matches the first instructions, in hex, of a function that keeps a frame pointer. */
  readonly framePrologue?: RegExp;
  /** It matches the last eight bytes, in hex, up to the end of a call. */
  readonly callEnding?: RegExp;
  /** The stack pointer points at the caller's, which serves as a frame pointer. The offsets count from that. */
  readonly backChain?: { readonly cfa: number; readonly returnAddress: number };
  readonly signalReturns: readonly SignalReturn[];
}

export interface StepRules extends FrameRules {
  /** Whether a signal handler has made the interrupted code seem to call this function. */
  readonly isInjected?: boolean;
}

/** The program or library that an address lies in. Its functions take and give addresses as the process saw them. */
export interface CodeModule {
  readonly bias: bigint;
  /** Returns undefined if no table covers the address. It throws `CannotUnwind` if a table is damaged or missing. */
  rulesAt(address: bigint): Promise<StepRules | undefined>;
  /** Reads up to `size` bytes of code. */
  read(address: bigint, size: number): Buffer;
  /** Returns where the function around an address starts, if a symbol tells. */
  functionStart(address: bigint): bigint | undefined;
  /** Tells whether the address is in the code that starts a process or a thread, which has no caller. */
  isOutermost(address: bigint): boolean;
  /** Tells whether the address is in the code that the first function of a coroutine returns to without a call. */
  startsContext(address: bigint): boolean;
}

export interface Process {
  readonly architecture: Architecture;
  readonly format: Format;
  /** Reads up to `size` bytes, and stops at the first that is unknown. */
  read(address: bigint, size: number): Buffer;
  /** Returns undefined if the value is unknown. */
  load(address: bigint, size: number): bigint | undefined;
  holdsCode(address: bigint): boolean;
  moduleAt(address: bigint): Promise<CodeModule | undefined>;
}

/** How a frame was found. */
export type FoundBy = 'registers' | 'cfi' | 'frame-pointer' | 'guess';

export interface StackFrame {
  /** The program counter, or the return address. */
  readonly pc: bigint;
  /** An address in the instruction that was running. In a caller that is the call, which lies before `pc`. */
  readonly instruction: bigint;
  readonly isSignalReturn?: boolean;
  readonly foundBy: FoundBy;
}

/** Says why a frame's caller cannot be found. */
export class CannotUnwind extends Error {}
