/**
 * A debug set is all that a debugger needs of one build: the debug file, its dwz alt file, its DWP file, and at times
 * the binary and the sources. It has three forms: `FoundSet` in lookup/debug-set.ts, and the two here.
 */
import type { DebugSource } from '../debugfile/same-content';
import type { AssembledDwp } from '../dwp/assemble';
import type { AltLink } from '../elf/links';
import type { ElfFile } from '../elf/model';
import type { Content } from '../io/content';
import type { Source } from '../io/source';
import type { Written } from '../io/writer';
import type { ExistingFile } from './comparison';

/**
 * A set on its way into a layout, a store or a tarball. Each part is a file to copy, or is made while it is written.
 */
export interface SetToWrite {
  readonly debug?: DebugSource & { readonly content: Content };
  readonly alt?: { readonly link: AltLink; readonly file: ElfFile; readonly content: Content };
  /** Makes the DWP file of a build with split units. One that `existing` has may hold the last copy of some units. */
  readonly dwp?: (existing: readonly Source[]) => Promise<AssembledDwp>;
  readonly binary?: ElfFile;
  /** Each `path` is the one that a debugger asks for. */
  readonly sources?: readonly { readonly path: string; readonly source: Source }[];
  /** The file names under which a debugger may open the binary. */
  readonly names: readonly string[];
}

export type SetWithDebugFile = SetToWrite & Required<Pick<SetToWrite, 'debug'>>;

export interface WrittenFile extends Written {
  /** The file itself, after any symlinks. */
  readonly path: string;
  /** This is true if an existing file serves in place of the new one, so that nothing was written. */
  readonly isKept?: boolean;
  /** This is the file that was kept. It may be undefined if that has the very bytes of the new one. */
  readonly kept?: ExistingFile;
}

export interface WrittenSource extends WrittenFile {
  /** The file that it is a copy of. */
  readonly origin: string;
  /** The store has other text under that path, which stays. */
  readonly isRefused: boolean;
}

export interface WrittenSet {
  readonly debug?: WrittenFile;
  readonly alt?: WrittenFile;
  readonly dwp?: WrittenFile;
  readonly binary?: WrittenFile;
  readonly sources?: readonly WrittenSource[];
  /** What became of the split units, and which are missing. */
  readonly splitUnits?: AssembledDwp;
  readonly warnings: readonly string[];
}
