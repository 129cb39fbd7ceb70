import type { PrefixMap } from '../../base/prefix-map';
import type { MissingUnit } from '../../dwp/locate';
import type { Layout } from '../../placement/layouts';
import type { CompressionOptions, StripRules } from '../../run/options';
import type { WriteOptions } from '../../run/run';

/** Options of {@link split}. */
export interface SplitOptions extends StripRules, CompressionOptions, WriteOptions {
  /** Files, and directories to walk. */
  readonly files: readonly string[];
  /** Where the stripped file goes, if there is one input. By default the input is replaced. */
  readonly output?: string;
  /** Where the debug file goes, if there is one input. By default the layout names it. */
  readonly debugFile?: string;
  /** The default is `tree` with `debugDir`, and `beside` without. */
  readonly layout?: Layout;
  readonly debugDir?: string;
  /** What install paths are relative to. The default is the directory operand, or `/` for a file. */
  readonly root?: string;
  /** Globs for names, or for paths from a directory operand, to leave out of the walk. */
  readonly exclude?: readonly string[];
  /** Set this to false to add no debuglink. */
  readonly link?: boolean;
  /** Set this to false to make no DWP file of the `.dwo` files. */
  readonly dwp?: boolean;
  /** More directories to look for `.dwo` files in. */
  readonly search?: readonly string[];
  readonly prefixMap?: PrefixMap;
  /** Keep function names in the binary, in `.gnu_debugdata`. */
  readonly miniDebugInfo?: boolean;
  /** Run `dwz` over the debug files, with one alt file. `unstrip` then gives equivalent files. */
  readonly dwz?: boolean;
  /** Have gdb (`$GDB`, else `gdb`) index each debug file. */
  readonly gdbIndex?: boolean;
  /** Split the static archives and object files in directories too. */
  readonly archives?: boolean;
  /** Fail on a file without a usable build-id. */
  readonly strictBuildId?: boolean;
}

/** Why {@link split} left a file as it was. */
export type SkipReason =
  | 'already-split'
  | 'nothing-to-strip'
  | 'no-section-table'
  | 'debug-file'
  | 'not-elf'
  | 'archive'
  | 'object'
  | 'core'
  | 'other-loader'
  | 'payload'
  | 'signed';

/** What {@link split} did with one file. */
export interface SplitFile {
  readonly file: string;
  readonly output: string;
  readonly status: 'split' | 'skipped';
  readonly reason: SkipReason | null;
  readonly buildId: string | null;
  readonly debugFile: string | null;
  /** The `.dwp` file that was written. */
  readonly package: string | null;
  /** The version of that file's index: 2 for DWARF 4, and 5 for DWARF 5. */
  readonly indexVersion: 2 | 5 | null;
  /** The dwz alt file that its debug file refers to, if this run made one. */
  readonly altFile: string | null;
  readonly missingUnits: readonly MissingUnit[];
  readonly sizeBefore: number;
  readonly sizeAfter: number;
  /** This is zero if an existing debug file serves this binary too. */
  readonly debugSize: number;
  readonly warnings: readonly string[];
}

/** The fields of a `SplitFile` that only a file which was split has. */
export type SplitResult = Pick<SplitFile, 'debugFile' | 'sizeAfter' | 'debugSize' | 'warnings'> &
  Partial<Pick<SplitFile, 'package' | 'indexVersion' | 'altFile' | 'missingUnits'>>;
