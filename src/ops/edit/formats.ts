/** This file has objcopy's conversions: to a flat image, and from a file that is not ELF. */
import { DbgtoolError } from '../../base/errors';
import { refuseCore } from '../../elf/describe';
import { type ContentOf, requestedFlags, withFileContent } from '../../elf/edit/sections';
import { unwantedSections } from '../../elf/edit/select-sections';
import { type AddressEdits, changedAddress, changedEntry, unusedPatterns } from '../../elf/flat/addresses';
import { type ByteEdits, withBytesRearranged } from '../../elf/flat/byte-lanes';
import {
  type FlatImage,
  inAddressOrder,
  isInImage,
  loadAddressOf,
  padded,
  type Padding,
  textChunks,
  withoutOverlaps,
} from '../../elf/flat/image';
import { intelHexLines, readIntelHex } from '../../elf/flat/intel-hex';
import { readSRecords, sRecordLines, type SRecordOptions } from '../../elf/flat/s-records';
import { verilogLines, type VerilogOptions } from '../../elf/flat/verilog';
import type { ElfFile, Section } from '../../elf/model';
import { embed, emptyObject, objectOfRecords } from '../../elf/new-object';
import { readElf } from '../../elf/read';
import { type BfdTarget, requireTarget, targetNamed } from '../../elf/targets';
import { writeElf } from '../../elf/write';
import { isDevice, writeThroughScratch, writeToDevice } from '../../fs/device';
import { withFilePool } from '../../fs/file-pool';
import { withFile } from '../../fs/file-source';
import { DATA_FILE, type Metadata } from '../../fs/metadata';
import { type Extent, sized, type SizedExtent, stream, streamOf, toSource } from '../../io/extent';
import type { Source } from '../../io/source';
import type { ExtentWriter } from '../../io/writer';
import { isInPlace } from '../../run/rewrite';
import type { Run } from '../../run/run';
import { writeOutput } from '../../run/write-output';
import { dumpSections, editorFor, type Edits, sectionFileReader, type Warn } from '.';

export type FlatInput = 'binary' | 'ihex' | 'srec';

export interface ImageOptions extends AddressEdits, ByteEdits, Padding, SRecordOptions, VerilogOptions {
  readonly format: FlatInput | 'verilog';
  /** Without this, the input's first bytes tell whether it is ELF, Intel HEX or S-records. */
  readonly inputFormat?: FlatInput;
  /** Whether to keep quiet about an address option that matches no section. */
  readonly allowsUnusedPatterns?: boolean;
}

/** A flat input has no machine. It counts as big-endian, so that Verilog's words show its bytes in their order. */
const ANY_TARGET = 'elf64-big';

export function toImage(run: Run, path: string, edits: Edits, options: ImageOptions, warn: Warn): Promise<void> {
  const { output = path, preserveDates } = edits;
  return withFilePool(async (pool) => {
    const contentOf = sectionFileReader(pool);
    const convert = async (file: ElfFile, metadata: Metadata): Promise<void> => {
      await dumpSections(run, file, edits);
      const image = imageOf(file, edits, contentOf, options, warn);
      await writeImage(run, output, encode(image, output, options, warn), metadata);
    };
    const fromFlat = (format: FlatInput): Promise<void> =>
      convert(objectOf(path, contentOf(path), format, targetNamed(ANY_TARGET), warn), DATA_FILE);
    if (options.inputFormat) return fromFlat(options.inputFormat);

    return withFile(path, (source) => {
      const format = edits.targets.length === 0 ? recordFormatOf(source) : undefined;
      if (format) return fromFlat(format);
      const file = readElf(source);
      refuseCore(file);
      for (const target of edits.targets) requireTarget(file, target);
      // A raw image may be a program in its own right, and GNU objcopy leaves it executable.
      const isLikeInput = options.format === 'binary' || preserveDates === true || isInPlace(path, output);
      return convert(file, isLikeInput ? { like: source, inPlace: isInPlace(path, output), preserveDates } : DATA_FILE);
    });
  });
}

/** `target` and `architecture` are the values of `-O` and `-B`. */
export function flatToObject(
  run: Run,
  path: string,
  edits: Edits,
  options: { readonly inputFormat: FlatInput; readonly target: string; readonly architecture?: string },
  warn: Warn,
): Promise<void> {
  return withFilePool(async (pool) => {
    const { output = path } = edits;
    const target = targetNamed(options.target, options.architecture);
    const file = objectOf(path, sectionFileReader(pool)(path), options.inputFormat, target, warn);
    await dumpSections(run, file, edits);
    const edited = await editorFor(run, pool, edits, false, warn)(file);
    const write = (out: ExtentWriter): Promise<void> => writeElf(out, edited);
    await (isDevice(output) ? writeThroughScratch(output, write) : writeOutput(run, output, [], write));
  });
}

function recordFormatOf(source: Source): FlatInput | undefined {
  const start = source.readUpTo(0, 64).toString().trimStart();
  return /^:[\da-f]{10}/i.test(start) ? 'ihex' : /^S\d[\dA-Fa-f]{8}/.test(start) ? 'srec' : undefined;
}

function objectOf(path: string, content: SizedExtent, format: FlatInput, target: BfdTarget, warn: Warn): ElfFile {
  if (format === 'binary') return embed(path, content, target);
  const source = toSource(content, emptyObject(path, target).source, path);
  const records = (format === 'ihex' ? readIntelHex : readSRecords)(source);
  records.warnings.forEach(warn);
  return objectOfRecords(path, records, target);
}

/** Of the edits, only those of sections matter, since an image has no symbols or debug info. */
function imageOf(input: ElfFile, edits: Edits, contentOf: ContentOf, options: ImageOptions, warn: Warn): FlatImage {
  const { source, format, header } = input;
  if (input.sections.length === 0)
    throw new DbgtoolError('refused', source.name, 'has no section table, which is needed to make an image');
  const file = edits.sections ? withFileContent(input, edits.sections, contentOf) : input;
  const isAdded = ({ index }: Section): boolean => index >= input.sections.length;
  const isUnwanted = unwantedSections(input, edits.selection);
  const sections = file.sections.filter(
    (section) =>
      isAdded(section) || edits.policy.keepSection?.(section.name) === true || !isUnwanted(section.name, section),
  );
  const lost = edits.sections?.update.find(([name]) => !sections.some((section) => section.name === name));
  if (lost) throw new DbgtoolError('usage', source.name, `section ${lost[0]} is both updated and removed`);
  for (const pattern of options.allowsUnusedPatterns ? [] : unusedPatterns(options, sections))
    warn(`no section matches ${pattern}, so its address was not changed`);

  const flagsFor = edits.sections && requestedFlags(edits.sections);
  const blocks = sections
    .filter((section) =>
      isInImage(section, flagsFor?.(section.name), options.format === 'binary' ? 'binary' : 'records'),
    )
    .map((section) => ({
      name: `section ${section.name}`,
      address: changedAddress(options, section.name, loadAddressOf(file, section), isAdded(section)),
      content: sized(section.content),
    }));
  return {
    name: source.name,
    // Verilog's reader lets a later word replace an earlier one, so GNU objcopy's overlaps do no harm there.
    blocks: (options.format === 'verilog' ? inAddressOrder : withoutOverlaps)(
      withBytesRearranged(source, blocks, options),
    ),
    entry: changedEntry(options, header.entry),
    littleEndian: format.littleEndian,
  };
}

function encode(plain: FlatImage, output: string, options: ImageOptions, warn: Warn): Extent[] {
  if (plain.blocks.length === 0) warn('no loaded section is left, so the image is empty');
  const { format, padTo } = options;
  // A raw image has no addresses, so its gaps have to be filled.
  const image = padded(plain, { padTo, gapFill: options.gapFill ?? (format === 'binary' ? 0 : undefined) }, warn);
  if (format === 'binary') return image.blocks.map(({ content }) => content);
  const lines = {
    ihex: () => intelHexLines(image),
    srec: () => sRecordLines(image, output, options),
    verilog: () => verilogLines(image, options),
  }[format]();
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
