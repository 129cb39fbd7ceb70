/** A `PT_LOAD` segment maps `p_filesz` bytes from `p_offset` to the address `p_vaddr` (gABI, "Program Header"). */
import type { Source } from '../io/source';
import { PT } from './constants';
import type { ElfHeaders } from './model';
import type { Segment } from './records';

/** Returns the bytes from a linked address to the end of its segment, if a segment loads that address from the file. */
export function loadedBytesFrom({ segments, source }: ElfHeaders, address: bigint): Source | undefined {
  const segment = segments.find(
    ({ type, address: start, fileSize }) => type === PT.LOAD && start <= address && address < start + BigInt(fileSize),
  );
  return segment && restOfSegment(source, segment, address);
}

/** Returns what the file has of a segment from an address on. A truncated file may have nothing. */
export function restOfSegment(source: Source, segment: Segment, address: bigint): Source | undefined {
  const start = segment.offset + Number(address - segment.address);
  const end = Math.min(segment.offset + segment.fileSize, source.size);
  return start < end ? source.window(start, end - start, source.name) : undefined;
}

/** Reads up to `size` bytes at a link-time address, or none if the file does not have that address. */
export function readAtAddress(file: ElfHeaders, address: bigint, size: number): Buffer {
  return loadedBytesFrom(file, address)?.readUpTo(0, size) ?? Buffer.alloc(0);
}
