import type { LocateOptions } from '../../dwp/locate';
import type { LookupOptions } from '../../lookup/resolver';
import type { RunOptions } from '../../run/run';

/** Options of {@link symbolize}. */
export interface SymbolizeOptions extends LookupOptions, LocateOptions, RunOptions {
  /** The paths of crash logs. With `target`, addresses in hex, as that was linked. `-` reads standard input. */
  readonly inputs?: readonly string[];
  /** A file, or a build-id in hex. */
  readonly target?: string;
  /** False gives linkage names. */
  readonly demangle?: boolean;
}

/** A function or an inlined call, and the place in it. Whatever is unknown is null. */
export interface SourceFrame {
  readonly function: string | null;
  readonly file: string | null;
  readonly line: number | null;
  readonly column: number | null;
}

/** An address that was given, or a frame of a log. */
export interface SymbolizedAddress {
  /** As linked, with `0x`. For a frame of a log it lies inside the call, and is null if the build was not found. */
  readonly address: string | null;
  /** Innermost first. There is always one. */
  readonly frames: readonly SourceFrame[];
  /** For a frame of a log: where it stands, and what the log says of its module. */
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
