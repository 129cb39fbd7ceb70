import { basename } from 'node:path';
import { DbgtoolError, usageError } from '../base/errors';
import { buildMismatch, fileCrc } from '../debugfile/matching';
import { kindOf } from '../elf/describe';
import { linked } from '../elf/edit/debug-link';
import { readLinkIfSound } from '../elf/links';
import { type OpenElf, readElf, withElf } from '../elf/read';
import { writeElf } from '../elf/write';
import { crc32For } from '../io/crc32';
import { requireOneFile } from '../run/inputs';
import { type CodecOptions, type Compression, type Encoder, encoderFor } from '../run/options';
import {
  checkTrailer,
  describeSuperset,
  newFileOf,
  openBinary,
  openReplacement,
  refuseSameFile,
  rewrite,
  type Rewritten,
} from '../run/rewrite';
import { editing, type ExcludeOptions, rewriteAll, type RewriteTask } from '../run/rewrite-all';
import { Run, type WriteOptions } from '../run/run';

/** Options of {@link compress}. */
export interface CompressOptions extends CodecOptions, ExcludeOptions, WriteOptions {
  /** Files, and directories to walk. */
  readonly files: readonly string[];
  readonly format: Compression;
  /** By default each file is replaced. */
  readonly output?: string;
  /** The binary whose debuglink names the file being compressed. The CRC in that link is updated. */
  readonly relink?: string;
  readonly preserveDates?: boolean;
  /** Edit a file even if data follows the ELF image. */
  readonly force?: boolean;
}

const STALE_LINK = 'has a new CRC; `dbgtool link` refreshes the debuglink of its binary, or of those in a directory';

/** Compresses or decompresses the debug sections of debug files, DWP files, binaries or archives. */
export function compress(options: CompressOptions): Promise<{ files: Rewritten[] }> {
  return Run.start(options, null, async (run) => {
    if (!options.format) throw usageError('name the encoding with --format: zlib, zstd or none');
    requireOneFile(options.files, '--relink', options.relink);
    return { files: await rewriteAll(run, COMPRESS_TASK, options) };
  });
}

export const COMPRESS_TASK: RewriteTask<CompressOptions> = {
  name: 'compress',
  start(run, options) {
    const { relink } = options;
    const encode = encoderFor(run, { ...options, compress: options.format });
    return editing(options, 'binaries and debug files', async (source, input) => {
      if (relink !== undefined)
        return withElf(relink, (binary) => compressAndRelink(run, readElf(source), binary, encode, options));
      const result = await rewrite(run, source, { ...options, aliases: input.aliases }, encode);
      const isLinkedTo =
        options.output === undefined &&
        result.changed &&
        (input.isLinkTarget ?? kindOf(readElf(source)) === 'debug-file');
      return isLinkedTo ? { ...result, warnings: [...result.warnings, STALE_LINK] } : result;
    });
  },
};

async function compressAndRelink(
  run: Run,
  debug: OpenElf,
  binary: OpenElf,
  encode: Encoder,
  options: CompressOptions,
): Promise<Rewritten> {
  const { path, size } = debug.source;
  const { output = path, preserveDates } = options;
  refuseSameFile(binary.source.path, 'the binary', output, 'the debug file');
  if (binary.isDebugOnly)
    throw new DbgtoolError('usage', binary.source.path, 'is a debug file; --relink takes its binary');
  // The files are not matched by CRC, since a run that was killed between the two renames has already changed it.
  const mismatch = await buildMismatch(binary, debug);
  if (mismatch !== undefined)
    throw new DbgtoolError('mismatch', path, `is not the debug file of ${binary.source.path}: ${mismatch}`);
  const name = (options.output === undefined ? readLinkIfSound(binary)?.name : undefined) ?? basename(output);
  const encoded = await encode(debug);
  run.sweepBeside(output);

  return run.place(async (place) => {
    const newFile = await newFileOf(debug, encoded, options);
    const isWanted = encoded !== debug || options.output !== undefined;
    const opened = isWanted
      ? await openReplacement(place, debug.source, options, newFile, await crc32For(size))
      : undefined;
    if (isWanted && !opened) throw new DbgtoolError('refused', path, describeSuperset(output));
    if (opened) await writeElf(opened.file.out, encoded);
    const written = (await opened?.file.finish()) ?? { size, crc: await fileCrc(debug) };

    const warnings: string[] = [];
    const relinked = linked(binary, { name, crc: written.crc });
    if (relinked !== binary) {
      warnings.push(...checkTrailer(binary, options.force));
      if (!opened) warnings.push(`the debuglink of ${binary.source.path} was stale, and is refreshed`);
      const { file } = await openBinary(place, binary.source, { preserveDates });
      await writeElf(file.out, relinked);
      await file.finish();
    }
    return { file: path, output, changed: isWanted, sizeBefore: size, sizeAfter: written.size, warnings };
  });
}
