/**
 * A flat image is what a programmer writes into flash: the content of the loaded sections, each at its load address.
 * That is not `sh_addr`, where the section is while the program runs. Start-up code copies `.data` from the one to the
 * other. The load address comes from `p_paddr` of the segment that holds the section.
 */
import { DbgtoolError } from '../../base/errors';
import { formatSize, hex } from '../../base/quantities';
import { CHUNK_SIZE, chunksOf, mapped, readInto, sized, type SizedExtent, zeros } from '../../io/extent';
import { PT } from '../constants';
import type { SectionFlags } from '../edit/section-flags';
import { type ElfFile, isLoaded, occupiesFile, type Section, sizeOf } from '../model';

export interface Block {
  /** What messages call it. */
  readonly name: string;
  readonly address: bigint;
  readonly content: SizedExtent;
}

export interface Image {
  /** The input's name. */
  readonly name: string;
  /** By address. None is empty, and none overlaps another. */
  readonly blocks: readonly Block[];
  readonly entry: bigint;
}

export interface Padding {
  /** The byte for the gaps between blocks. Without it they stay gaps. */
  readonly gapFill?: number;
  readonly padTo?: bigint;
}

/** No flash is this large. Such a gap lies between two kinds of memory, and is there by mistake. */
const SUSPECT_GAP = 256n << 20n;
const MAX_GAP = 1n << 40n;

export function endOf({ address, content }: Block): bigint {
  return address + BigInt(content.size);
}

/** `flagsFor` gives the flags that a section is to have in place of its own. */
export function imageOf(
  file: ElfFile,
  sections: readonly Section[],
  flagsFor: (name: string) => SectionFlags | undefined,
  format: 'binary' | 'records',
): Image {
  const isIncluded = (section: Section): boolean => {
    const flags = flagsFor(section.name);
    if (!flags) return isLoaded(section) && occupiesFile(section);
    if (!occupiesFile(section) && !flags.has('contents')) return false;
    // GNU's raw format asks less of a section than its formats of records do.
    return format === 'binary'
      ? (flags.has('alloc') || flags.has('load')) && !flags.has('noload')
      : flags.has('alloc') && flags.has('load');
  };
  const blocks = sections
    .filter((section) => isIncluded(section) && sizeOf(section) > 0)
    .map((section) => ({
      name: `section ${section.name}`,
      address: loadAddressOf(file, section),
      content: sized(section.content),
    }));
  return { name: file.source.name, blocks: withoutOverlaps(blocks), entry: file.header.entry };
}

function loadAddressOf({ segments }: ElfFile, section: Section): bigint {
  const loads = segments.filter(({ type, memorySize }) => type === PT.LOAD && memorySize > 0n);
  // Some linkers leave every `p_paddr` zero.
  const hasLoadAddresses = loads.length < 2 || segments.some(({ physicalAddress }) => physicalAddress !== 0n);
  if (!isLoaded(section) || !hasLoadAddresses) return section.address;
  for (const { offset, fileSize, address, memorySize, physicalAddress } of loads) {
    if (section.address < address || section.address >= address + memorySize) continue;
    if (!occupiesFile(section)) return physicalAddress + section.address - address;
    // Overlays share their addresses, so the place in the file decides.
    if (offset <= section.offset && section.offset < offset + fileSize)
      return physicalAddress + BigInt(section.offset - offset);
  }
  return section.address;
}

/** Where blocks overlap, as all do in an object, the later one wins. */
function withoutOverlaps(blocks: readonly Block[]): Block[] {
  let visible: Block[] = [];
  for (const top of blocks) {
    const [start, end] = [top.address, endOf(top)];
    visible = visible.flatMap((block) =>
      endOf(block) <= start || end <= block.address
        ? [block]
        : [partOf(block, block.address, start), partOf(block, end, endOf(block))].flat(),
    );
    visible.push(top);
  }
  return visible.sort((a, b) => Number(a.address - b.address));
}

function partOf(block: Block, start: bigint, end: bigint): Block[] {
  if (start >= end) return [];
  return [
    { ...block, address: start, content: slice(block.content, Number(start - block.address), Number(end - start)) },
  ];
}

function slice(extent: SizedExtent, offset: number, size: number): SizedExtent {
  return mapped(zeros(size), 1, (bytes, at) => readInto(extent, bytes, offset + at));
}

/** Fills the gaps and pads the end, as far as `padding` asks for it. */
export function padded(image: Image, { gapFill, padTo }: Padding, warn: (warning: string) => void): Image {
  const blocks = image.blocks.flatMap((block, index) => {
    const next = image.blocks[index + 1];
    const [start, end] = [endOf(block), next ? next.address : padTo];
    if (end === undefined || end <= start || (next && gapFill === undefined)) return [block];
    const size = Number(end - start);
    const gap = `${formatSize(size)} lie between ${block.name} at ${hex(block.address)} and ${next?.name ?? 'the end'} at ${hex(end)}`;
    if (end - start > MAX_GAP) throw new DbgtoolError('limit', image.name, `${gap}, which is too much for an image`);
    if (next && end - start >= SUSPECT_GAP) warn(`${gap}; leave one out with -R, or change its load address`);
    const content = gapFill ? mapped(zeros(size), 1, (bytes) => void bytes.fill(gapFill)) : zeros(size);
    return [block, { name: `the padding after ${block.name}`, address: start, content }];
  });
  return { ...image, blocks };
}

/**
 * The blocks in runs of at most `size` bytes, for the formats of records, whose addresses have 32 bits.
 * No run crosses a multiple of `pageSize`.
 */
export function* runsOf(
  { blocks }: Image,
  size: number,
  pageSize = 2 ** 32,
): Generator<{ address: number; bytes: Buffer }> {
  for (const { address: start, content } of blocks) {
    let address = Number(BigInt.asUintN(32, start));
    for (let done = 0; done < content.size;) {
      const inPage = slice(content, done, Math.min(content.size - done, pageSize - (address % pageSize)));
      for (const chunk of chunksOf(inPage, size)) {
        for (let at = 0; at < chunk.length; at += size)
          yield { address: address + at, bytes: chunk.subarray(at, at + size) };
        address += chunk.length;
      }
      done += inPage.size;
    }
  }
}

/** A 64-bit MIPS or RISC-V program may have 32-bit addresses that are sign-extended. */
export function require32Bits({ name, blocks }: Image, format: string): void {
  const fits = (address: bigint): boolean =>
    address < 1n << 32n || BigInt.asIntN(32, address) === BigInt.asIntN(64, address);
  const outlier = blocks.find((block) => !fits(block.address) || !fits(endOf(block) - 1n));
  if (outlier)
    throw new DbgtoolError(
      'limit',
      name,
      `${outlier.name} at ${hex(outlier.address)} does not fit the 32-bit addresses of ${format}`,
    );
}

/** Gathers lines of text into chunks to write. */
export function* textChunks(lines: Iterable<string>): Generator<Buffer> {
  let text = '';
  for (const line of lines) {
    text += `${line}\r\n`;
    if (text.length < CHUNK_SIZE) continue;
    yield Buffer.from(text, 'latin1');
    text = '';
  }
  yield Buffer.from(text, 'latin1');
}
