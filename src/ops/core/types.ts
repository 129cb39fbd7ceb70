import type { LocateOptions } from '../../dwp/locate';
import type { LookupOptions } from '../../lookup/resolver';
import type { CodecOptions } from '../../run/options';
import type { WriteOptions } from '../../run/run';

/** Options of {@link core}. */
export interface CoreOptions extends LookupOptions, LocateOptions, CodecOptions, WriteOptions {
  readonly file: string;
  /** Write a tarball of the core, its binaries and their debug info, with a gdb command file. */
  readonly bundle?: string;
  /** Replace what is in the way of the bundle, where that would be refused. */
  readonly force?: boolean;
}

/** A program or library that was mapped when the core was written. */
export interface CoreModule {
  /** The path as the process saw it, or null if the core has no name for it. */
  readonly path: string | null;
  /** The build-id is in lower-case hex, and is read from the core's own memory. */
  readonly buildId: string | null;
  readonly isMain: boolean;
  readonly soname: string | null;
  /** Addresses and file offsets, as `0x` and hex digits. */
  readonly regions: readonly { readonly start: string; readonly end: string; readonly offset: string }[];
  readonly binary: string | null;
  readonly debugFile: string | null;
  /**
   * - `found`: a binary with the id and the program headers of the one that ran, and its whole debug set.
   * - `mismatched`: the file at its path is another build or was edited, and the right one is nowhere.
   * - `missing`: the binary or a part of its debug set was not found.
   * - `unknown`: the core has no id for it, so no file can be checked.
   * - `in-core`: the vDSO, which needs no file.
   */
  readonly status: 'found' | 'mismatched' | 'missing' | 'unknown' | 'in-core';
  /** Why it is not `found`. */
  readonly reason: string | null;
  /** Whether its file had been deleted or replaced when the core was written. */
  readonly deleted: boolean;
}

/** Result of {@link core}. */
export interface CoreResult {
  readonly file: string;
  /** The arguments, joined by spaces. Without the stack it is cut to 80 bytes, and `arguments` is null. */
  readonly command: string | null;
  readonly arguments: readonly string[] | null;
  /** The program's path, as it was given to execve(2). */
  readonly executable: string | null;
  readonly modules: readonly CoreModule[];
  readonly bundle: string | null;
  readonly warnings: readonly string[];
}
