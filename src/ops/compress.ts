import { basename } from 'node:path';
import { DbgtoolError, usageError } from '../base/errors';
import { buildMismatch, fileCrc, shareBuildId } from '../debugfile/matching';
import { linked } from '../elf/edit/debug-link';
import { readLinkIfSound } from '../elf/links';
import { type OpenElf, withElf } from '../elf/read';
import { writeElf } from '../elf/write';
import { withFile } from '../fs/file-source';
import { crc32For } from '../io/crc32';
import { gatherInputs, requireOneFile } from '../run/inputs';
import { type CodecOptions, type Compression, type Encoder, encoderFor } from '../run/options';
import { checkTrailer, refuseSameFile, rewrite, type Rewritten, stageReplacement } from '../run/rewrite';
import { Run, type WriteOptions } from '../run/run';

/** Options of {@link compress}. */
export interface CompressOptions extends CodecOptions, WriteOptions {
  readonly files: readonly string[];
  readonly format: Compression;
  /** By default each file is replaced. */
  readonly output?: string;
  /** The binary whose debuglink names the one file given. Its CRC is refreshed. */
  readonly relink?: string;
  readonly preserveDates?: boolean;
  /** Go on although data follows the ELF image. */
  readonly force?: boolean;
}

/** Re-encodes the debug sections of debug files, packages, binaries or archives. */
export function compress(options: CompressOptions): Promise<{ files: Rewritten[] }> {
  return Run.start(options, null, async (run) => {
    const { relink } = options;
    if (!options.format) throw usageError('name the encoding with --format: zlib, zstd or none');
    const encode = encoderFor(run, { ...options, compress: options.format });
    const inputs = gatherInputs(run, options.files);
    requireOneFile(options.files, '-o', options.output);
    requireOneFile(options.files, '--relink', relink);
    const files = await run.each(inputs, ({ path, aliases }) =>
      relink === undefined
        ? withFile(path, (source) => rewrite(run, source, { ...options, aliases }, encode))
        : withElf(path, (debug) => withElf(relink, (binary) => compressAndRelink(run, debug, binary, encode, options))),
    );
    return { files };
  });
}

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
  // Not by the CRC: a run that was killed between the two renames has already changed that.
  const mismatch = shareBuildId(binary, debug) ? undefined : await buildMismatch(binary, debug);
  if (mismatch !== undefined)
    throw new DbgtoolError('mismatch', path, `is not the debug file of ${binary.source.path}: ${mismatch}`);
  const name = (options.output === undefined ? readLinkIfSound(binary)?.name : undefined) ?? basename(output);
  const encoded = await encode(debug);
  run.sweepBeside(output);

  return run.transaction(async (transaction) => {
    const changed = encoded !== debug || options.output !== undefined;
    const staged = changed
      ? stageReplacement(transaction, debug.source, { ...options, isDebugInfo: true }, await crc32For(size))
      : undefined;
    if (staged) await writeElf(staged.out, encoded);
    const written = (await staged?.finish()) ?? { size, crc: await fileCrc(debug) };

    const relinked = linked(binary, { name, crc: written.crc });
    if (relinked !== binary) {
      transaction.warnings.push(...checkTrailer(binary, options.force));
      if (!changed) transaction.warnings.push(`the debuglink of ${binary.source.path} was stale, and is refreshed`);
      const stagedBinary = stageReplacement(transaction, binary.source, { preserveDates });
      await writeElf(stagedBinary.out, relinked);
      await stagedBinary.finish();
    }
    return { file: path, output, changed, sizeBefore: size, sizeAfter: written.size, warnings: transaction.warnings };
  });
}
