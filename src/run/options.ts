/** Options that several operations share, and their translation into edits. */
import { usageError } from '../base/errors';
import { matchAny } from '../base/glob';
import { recompress } from '../elf/edit/recompress';
import { unwantedSections } from '../elf/edit/select-sections';
import type { StripPolicy } from '../elf/edit/strip-policy';
import { type ElfFile, isRelocatable } from '../elf/model';
import { type EncodeOptions, LEVELS } from '../io/codecs/codec';
import type { Run } from './run';

export const STRIP_LEVELS = ['all', 'unneeded', 'debug'] as const;
export const COMPRESSIONS = ['none', 'zlib', 'zstd'] as const;
export const FIND_TYPES = ['debuginfo', 'executable', 'dwp', 'alt'] as const;
export const FETCH_TYPES = ['debuginfo', 'executable'] as const;

/** An encoding for debug sections. */
export type Compression = (typeof COMPRESSIONS)[number];

/**
 * What to take out of a file. A rule to keep beats a rule to remove, and a glob that starts with `!` makes an
 * exception.
 */
export interface StripRules {
  /** The default is `all` for linked files, and `debug` for objects and archives. */
  readonly level?: (typeof STRIP_LEVELS)[number];
  readonly keepSections?: readonly string[];
  readonly removeSections?: readonly string[];
  readonly keepSymbols?: readonly string[];
  readonly preserveDates?: boolean;
  /** Edit the file even if data follows the ELF image, or a kernel module's signature will be lost. */
  readonly force?: boolean;
}

/** How to compress. */
export interface CodecOptions {
  /** The compression level: 1 to 9 for zlib, or 1 to 22 for zstd. */
  readonly compressLevel?: number;
  /** Use bundled encoders, which are slower but give the same bytes on every machine. */
  readonly portable?: boolean;
}

/** How to encode debug sections. */
export interface CompressionOptions extends CodecOptions {
  /** By default each section keeps the compression that it has in the input. */
  readonly compress?: Compression;
}

export function stripPolicyFor(rules: StripRules): (file: ElfFile) => StripPolicy {
  const [keepSection, keepSymbol] = [rules.keepSections, rules.keepSymbols].map((globs) =>
    globs?.length ? matchAny(globs) : undefined,
  );
  const { removeSections: remove = [] } = rules;
  return (file) => ({
    level: rules.level ?? (isRelocatable(file) ? 'debug' : 'all'),
    keepSection,
    removeSection: remove.length > 0 ? unwantedSections(file, { remove, only: [], removeRelocations: [] }) : undefined,
    keepSymbol,
  });
}

export function encodeOptionsFor(
  run: Run,
  { compress, compressLevel: level, portable }: CompressionOptions,
): EncodeOptions {
  if (level !== undefined) {
    if (compress === undefined || compress === 'none')
      throw usageError('--compress-level needs zlib or zstd compression');
    const { min, max } = LEVELS[compress];
    if (!Number.isInteger(level) || level < min || level > max)
      throw usageError(`--compress-level for ${compress} is ${min} to ${max}, not ${level}`);
  }
  return { level, portable, jobs: run.jobs };
}

export type Encoder = (file: ElfFile) => Promise<ElfFile> | ElfFile;

export function encoderFor(run: Run, options: CompressionOptions): Encoder {
  const encodeOptions = encodeOptionsFor(run, options);
  const { compress } = options;
  return (file) => (compress === undefined ? file : recompress(file, compress, encodeOptions));
}
