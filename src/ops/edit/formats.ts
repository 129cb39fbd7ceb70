/** This file has objcopy's conversions: to a flat image, and from a file of plain bytes. */
import { DbgtoolError } from '../../base/errors';
import { refuseCore } from '../../elf/describe';
import { type ContentOf, requestedFlags, withFileContent } from '../../elf/edit/sections';
import { unwantedSections } from '../../elf/edit/select-sections';
import { type FlatImage, imageOf, padded, type Padding, textChunks } from '../../elf/flat/image';
import { intelHexLines } from '../../elf/flat/intel-hex';
import { sRecordLines, type SRecordOptions } from '../../elf/flat/s-records';
import type { ElfFile } from '../../elf/model';
import { embed } from '../../elf/new-object';
import { readElf } from '../../elf/read';
import { requireTarget, targetNamed } from '../../elf/targets';
import { writeElf } from '../../elf/write';
import { isDevice, writeToDevice } from '../../fs/device';
import { withFilePool } from '../../fs/file-pool';
import { withFile } from '../../fs/file-source';
import { DATA_FILE, type Metadata } from '../../fs/metadata';
import { type Extent, stream, streamOf } from '../../io/extent';
import type { ExtentWriter } from '../../io/writer';
import { isInPlace } from '../../run/rewrite';
import type { Run } from '../../run/run';
import { writeOutput } from '../../run/write-output';
import { dumpSections, editorFor, type Edits, sectionFileReader, type Warn } from '.';

export interface ImageOptions extends Padding, SRecordOptions {
  readonly format: 'binary' | 'ihex' | 'srec';
}

/** The input's byte order and machine mean nothing to a flat image. */
const ANY_TARGET = 'elf64-little';

export function elfToImage(run: Run, path: string, edits: Edits, options: ImageOptions, warn: Warn): Promise<void> {
  return withFilePool((pool) =>
    withFile(path, async (source) => {
      const file = readElf(source);
      refuseCore(file);
      for (const target of edits.targets) requireTarget(file, target);
      await dumpSections(run, file, edits);
      const { output = path, preserveDates } = edits;
      // A raw image may be a program in its own right, and GNU objcopy leaves it executable.
      const isLikeInput = options.format === 'binary' || preserveDates === true || isInPlace(path, output);
      const metadata = isLikeInput ? { like: source, inPlace: isInPlace(path, output), preserveDates } : DATA_FILE;
      const image = select(file, edits, sectionFileReader(pool), options);
      await writeImage(run, output, encode(image, output, options, warn), metadata);
    }),
  );
}

export function bytesToImage(run: Run, path: string, edits: Edits, options: ImageOptions, warn: Warn): Promise<void> {
  return withFilePool(async (pool) => {
    const { output = path } = edits;
    const contentOf = sectionFileReader(pool);
    const file = embed(path, contentOf(path), targetNamed(ANY_TARGET));
    await dumpSections(run, file, edits);
    await writeImage(run, output, encode(select(file, edits, contentOf, options), output, options, warn), DATA_FILE);
  });
}

/** `target` and `architecture` are the values of `-O` and `-B`. */
export function bytesToObject(
  run: Run,
  path: string,
  edits: Edits,
  { target, architecture }: { readonly target: string; readonly architecture?: string },
  warn: Warn,
): Promise<void> {
  return withFilePool(async (pool) => {
    const { output = path } = edits;
    const file = embed(path, sectionFileReader(pool)(path), targetNamed(target, architecture));
    await dumpSections(run, file, edits);
    const edited = await editorFor(run, pool, edits, false, warn)(file);
    if (output !== '/dev/null') await writeOutput(run, output, [], (out) => writeElf(out, edited));
  });
}

/**
 * Applies the section edits, and makes the image. Other edits do not matter, since an image has no symbols or debug
 * info.
 */
function select(input: ElfFile, edits: Edits, contentOf: ContentOf, { format }: ImageOptions): FlatImage {
  if (input.sections.length === 0)
    throw new DbgtoolError('refused', input.source.name, 'has no section table, which is needed to make an image');
  const file = edits.sections ? withFileContent(input, edits.sections, contentOf) : input;
  const isUnwanted = unwantedSections(input, edits.selection);
  const sections = file.sections.filter(
    (section) =>
      section.index >= input.sections.length ||
      edits.policy.keepSection?.(section.name) === true ||
      !isUnwanted(section.name, section),
  );
  const lost = edits.sections?.update.find(([name]) => !sections.some((section) => section.name === name));
  if (lost) throw new DbgtoolError('usage', input.source.name, `section ${lost[0]} is both updated and removed`);
  const flagsFor = edits.sections ? requestedFlags(edits.sections) : () => undefined;
  return imageOf(file, sections, flagsFor, format === 'binary' ? 'binary' : 'records');
}

function encode(plain: FlatImage, output: string, options: ImageOptions, warn: Warn): Extent[] {
  if (plain.blocks.length === 0) warn('no loaded section is left, so the image is empty');
  const { format, padTo } = options;
  // A raw image has no addresses, so its gaps have to be filled.
  const image = padded(plain, { padTo, gapFill: options.gapFill ?? (format === 'binary' ? 0 : undefined) }, warn);
  if (format === 'binary') return image.blocks.map(({ content }) => content);
  const lines = format === 'ihex' ? intelHexLines(image) : sRecordLines(image, output, options);
  return [
    stream(async function* () {
      yield* textChunks(lines);
    }),
  ];
}

async function writeImage(run: Run, path: string, extents: readonly Extent[], metadata: Metadata): Promise<void> {
  async function* chunks(): AsyncGenerator<Buffer> {
    for (const extent of extents) yield* streamOf(extent);
  }
  if (isDevice(path)) return writeToDevice(path, chunks());
  const write = async (out: ExtentWriter): Promise<void> => {
    for (const extent of extents) await out.append(extent);
  };
  // objcopy converts a file in place if it is given no other output, so the input is not protected.
  await writeOutput(run, path, [], write, metadata);
}
