/**
 * A flat image is what gets written into flash: the content of the loaded sections, each at its load address. That
 * address comes from `p_paddr` of the segment that holds the section. It may differ from `sh_addr`, where the section
 * is while the program runs: start-up code copies `.data` from the first to the second.
 */
import { DbgtoolError } from '../../base/errors';
import { formatSize, hex } from '../../base/quantities';
import { compareAddresses } from '../../base/search';
import { CHUNK_SIZE, chunksOf, mapped, readInto, type SizedExtent, zeros } from '../../io/extent';
import { PT } from '../constants';
import type { SectionFlags } from '../edit/section-flags';
import { type ElfFile, isLoaded, occupiesFile, type Section, sizeOf } from '../model';

export interface ImageBlock {
  /** The name that messages use for the block. */
  readonly name: string;
  readonly address: bigint;
  readonly content: SizedExtent;
  readonly isPadding?: boolean;
}

export interface FlatImage {
  /** The input's name. */
  readonly name: string;
  /** The blocks in address order. None is empty, and none overlaps another unless the format allows it. */
  readonly blocks: readonly ImageBlock[];
  readonly entry: bigint;
  readonly littleEndian: boolean;
}

export interface Padding {
  /** The byte that fills the gaps between blocks. Without it, the gaps are not filled. */
  readonly gapFill?: number;
  readonly padTo?: bigint;
}

/** No flash memory is this large. Such a gap lies between two kinds of memory, and is probably a mistake. */
const SUSPECT_GAP = 256n << 20n;
const MAX_GAP = 1n << 40n;

export function endOf({ address, content }: ImageBlock): bigint {
  return address + BigInt(content.size);
}

/** Tells whether an image holds a section. `flags` are the flags to use in place of the section's own. */
export function isInImage(section: Section, flags: SectionFlags | undefined, format: 'binary' | 'records'): boolean {
  if (sizeOf(section) === 0) return false;
  if (!flags) return isLoaded(section) && occupiesFile(section);
  if (!occupiesFile(section) && !flags.has('contents')) return false;
  // As in GNU objcopy, a raw binary needs `alloc` or `load`, while the formats of text need both.
  return format === 'binary'
    ? (flags.has('alloc') || flags.has('load')) && !flags.has('noload')
    : flags.has('alloc') && flags.has('load');
}

export function loadAddressOf({ segments }: ElfFile, section: Section): bigint {
  const loads = segments.filter(({ type, memorySize }) => type === PT.LOAD && memorySize > 0n);
  // Some linkers leave every `p_paddr` zero.
  const hasLoadAddresses = loads.length < 2 || segments.some(({ physicalAddress }) => physicalAddress !== 0n);
  if (!isLoaded(section) || !hasLoadAddresses) return section.address;
  for (const { offset, fileSize, address, memorySize, physicalAddress } of loads) {
    if (section.address < address || section.address >= address + memorySize) continue;
    if (!occupiesFile(section)) return physicalAddress + section.address - address;
    // Overlays share their addresses, so a section's segment is found by file offset.
    if (offset <= section.offset && section.offset < offset + fileSize)
      return physicalAddress + BigInt(section.offset - offset);
  }
  return section.address;
}

/** Removes overlaps, which all the sections of an object file have. The later block wins. */
export function withoutOverlaps(blocks: readonly ImageBlock[]): ImageBlock[] {
  const sorted = inAddressOrder(blocks);
  // A file of records can have very many blocks, and the search below takes quadratic time.
  if (sorted.every((block, index) => endOf(block) <= (sorted[index + 1]?.address ?? endOf(block)))) return sorted;
  let visible: ImageBlock[] = [];
  for (const top of blocks) {
    const [start, end] = [top.address, endOf(top)];
    visible = visible.flatMap((block) =>
      endOf(block) <= start || end <= block.address
        ? [block]
        : [partOf(block, block.address, start), partOf(block, end, endOf(block))].flat(),
    );
    visible.push(top);
  }
  return inAddressOrder(visible);
}

export function inAddressOrder(blocks: readonly ImageBlock[]): ImageBlock[] {
  return [...blocks].sort((a, b) => compareAddresses(a.address, b.address));
}

function partOf(block: ImageBlock, start: bigint, end: bigint): ImageBlock[] {
  if (start >= end) return [];
  return [
    { ...block, address: start, content: slice(block.content, Number(start - block.address), Number(end - start)) },
  ];
}

export function slice(extent: SizedExtent, offset: number, size: number): SizedExtent {
  return mapped(zeros(size), 1, (bytes, at) => readInto(extent, bytes, offset + at));
}

/** Fills the gaps and pads the end, as far as `padding` asks for it. */
export function padded(image: FlatImage, { gapFill, padTo }: Padding, warn: (warning: string) => void): FlatImage {
  const blocks = image.blocks.flatMap((block, index) => {
    const next = image.blocks[index + 1];
    const [start, end] = [endOf(block), next ? next.address : padTo];
    if (end === undefined || end <= start || (next && gapFill === undefined)) return [block];
    const size = Number(end - start);
    const gap = `${formatSize(size)} lie between ${block.name} at ${hex(block.address)} and ${next?.name ?? 'the end'} at ${hex(end)}`;
    if (end - start > MAX_GAP) throw new DbgtoolError('limit', image.name, `${gap}, which is too much for an image`);
    if (next && end - start >= SUSPECT_GAP) warn(`${gap}; leave one out with -R, or change its load address`);
    const content = gapFill ? mapped(zeros(size), 1, (bytes) => void bytes.fill(gapFill)) : zeros(size);
    return [block, { name: `the padding after ${block.name}`, address: start, content, isPadding: true }];
  });
  return { ...image, blocks };
}

/**
 * Cuts the blocks into runs of at most `size` bytes, for Intel HEX and S-records, whose addresses have 32 bits. No run
 * crosses a multiple of `pageSize`.
 */
export function* runsOf(
  { blocks }: FlatImage,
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

/**
 * Throws if an address does not fit in 32 bits. Sign-extended addresses, as in a 64-bit MIPS or RISC-V program, do fit.
 */
export function require32Bits({ name, blocks }: FlatImage, format: string): void {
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
