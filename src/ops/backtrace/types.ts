import type { LocateOptions } from '../../dwp/locate';
import type { LookupOptions } from '../../lookup/resolver';
import type { RunOptions } from '../../run/run';
import type { SourceFrame } from '../symbolize/types';

/** Options of {@link backtrace}. */
export interface BacktraceOptions extends LookupOptions, LocateOptions, RunOptions {
  /** The core file. */
  readonly file: string;
  /** Set this to false to get mangled names. */
  readonly demangle?: boolean;
}

/** A call that has not returned, or a call that was inlined into one. An unknown field is null. */
export interface BacktraceFrame extends SourceFrame {
  /** The program counter or the return address, with `0x`. An inlined frame has that of the next real frame. */
  readonly pc: string;
  /** The path of the program or library, as the process saw it. */
  readonly module: string | null;
  readonly buildId: string | null;
  /** The same place as `pc`, as the module was linked. */
  readonly address: string | null;
  readonly inlined: boolean;
  /**
   * - `registers`: it is where the thread stopped.
   * - `cfi`: an unwind table led to it, or the registers that were saved for a signal handler.
   * - `frame-pointer`: the code before it has no table, and seems to keep a frame pointer.
   * - `guess`: the code before it has no table, and seems to have only just been called.
   */
  readonly foundBy: 'registers' | 'cfi' | 'frame-pointer' | 'guess';
}

export interface BacktraceThread {
  readonly id: number;
  readonly crashed: boolean;
  /** The frames, innermost first. */
  readonly frames: readonly BacktraceFrame[];
  /** A stack of over 100,000 calls lacks `count` of them, just before the frame with the index `before`. */
  readonly omitted: { readonly before: number; readonly count: number } | null;
  /** Why the last frame's caller is unknown. It is null if the stack is complete. */
  readonly endedEarly: string | null;
}

/** Result of {@link backtrace}. */
export interface BacktraceResult {
  readonly file: string;
  readonly command: string | null;
  /** The signal's name, such as `SIGSEGV`. */
  readonly signal: string | null;
  /** The address that the processor complained about, with `0x`. */
  readonly faultAddress: string | null;
  /** The thread that crashed comes first. */
  readonly threads: readonly BacktraceThread[];
  readonly warnings: readonly string[];
}
