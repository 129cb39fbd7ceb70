import type { LocateOptions } from '../../dwp/locate';
import type { LookupOptions } from '../../lookup/resolver';
import type { RunOptions } from '../../run/run';

/** Options of {@link symbolize}. */
export interface SymbolizeOptions extends LookupOptions, LocateOptions, RunOptions {
  /** The paths of crash logs. With `target`, they are link-time addresses in hex instead. `-` reads standard input. */
  readonly inputs?: readonly string[];
  /** The file, or the build-id in hex, in which to look up addresses. */
  readonly target?: string;
  /**
   * Where files were loaded, each as `FILE` or `FILE@BASE` with the base in hex. Bare addresses in a log that fall
   * inside their code are then frames.
   */
  readonly modules?: readonly string[];
  /** Set this to false to get mangled names. */
  readonly demangle?: boolean;
}

/** A function or an inlined call, and a source position in it. An unknown field is null. */
export interface SourceFrame {
  readonly function: string | null;
  readonly file: string | null;
  readonly line: number | null;
  readonly column: number | null;
}

/** An address that was given, or a frame of a log. */
export interface SymbolizedAddress {
  /**
   * The link-time address, with `0x`. For a frame of a log it lies inside the call, and is null if the build was not
   * found or does not fit the frame.
   */
  readonly address: string | null;
  /** The frames at the address, innermost first. There is always at least one. */
  readonly frames: readonly SourceFrame[];
  /** Where the frame is in its log, and what the log says about its module. Only frames from a log have this. */
  readonly logged?: {
    readonly log: string;
    readonly line: number;
    readonly module: string | null;
    readonly buildId: string | null;
  };
}

/** Result of {@link symbolize}. */
export interface SymbolizeResult {
  readonly addresses: readonly SymbolizedAddress[];
  readonly warnings: readonly string[];
}

/** Receives each result as soon as it is known, so that nothing has to be kept in memory. */
export interface SymbolizeListener {
  answer(answer: SymbolizedAddress): void;
  warn(file: string | null, warning: string): void;
  /** Receives the text of the logs, with the lines that were added. The bytes are valid only during the call. */
  text?(bytes: Buffer): void;
}
