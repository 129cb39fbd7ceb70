/** Turns positions in a module's memory or in its file into linked addresses, by way of its program headers. */
import { alignUp, hex } from '../../base/quantities';
import { PF, PT } from '../../elf/constants';
import type { ElfFile } from '../../elf/model';
import type { Segment } from '../../elf/records';
import type { LoggedFrame } from './frame';
import { type Misfit, otherBuild } from './misfit';

/** Modules are loaded at page boundaries, and no page is smaller than this. */
export const PAGE_SIZE = 4096n;
/** A log does not say how large the pages of its machine were. */
const PAGE_SIZES = [4096, 8192, 16384, 65536];

type Layout = Pick<ElfFile, 'segments' | 'isDebugOnly'>;

export function loadedSegments({ segments }: Layout): Segment[] {
  return segments.filter(({ type }) => type === PT.LOAD);
}

/** Returns the linked address of the first page that the loader maps. */
export function firstPageOf(file: Layout): bigint {
  const first = loadedSegments(file)[0]?.address ?? 0n;
  return first - (first % PAGE_SIZE);
}

/**
 * Finds the linked address of a frame that has a `mapping`. A debug file keeps its segments' addresses and sizes, but
 * not their offsets in the binary, so there the mapping's size alone must tell which segment it was.
 */
export function addressInMapping({ base, offset, mapping }: LoggedFrame, file: Layout): bigint | Misfit {
  const code = loadedSegments(file).filter(({ flags }) => flags & PF.X);
  const size = mapping?.size ?? 0n;
  const wrongSize = otherBuild(`it has no code segment of ${hex(size)} bytes`);
  if (base === 'file' && !file.isDebugOnly) {
    const segment = code.find((each) => each.offset <= offset && offset < each.offset + each.fileSize);
    if (!segment) return otherBuild(`it has no code at the file offset ${hex(offset)}`);
    // A program can split a mapping with mprotect(2), so the size of one that starts within the segment proves nothing.
    const startsWithin = mapping?.offset !== undefined && offset - mapping.offset > segment.offset;
    if (!startsWithin && startOfMapping(segment, size) === undefined) return wrongSize;
    return segment.address + offset - BigInt(segment.offset);
  }
  if (mapping?.offset === undefined) return { reason: 'a file offset needs the binary, and this is a debug file' };
  const [start, other] = code.flatMap((segment) => startOfMapping(segment, size) ?? []);
  if (other !== undefined) return { reason: `it has several code segments of ${hex(size)} bytes` };
  return start === undefined ? wrongSize : start + mapping.offset;
}

/** Returns the linked address at which a segment's mapping starts, if that mapping can have this size. */
function startOfMapping({ address, memorySize }: Segment, size: bigint): bigint | undefined {
  for (const page of PAGE_SIZES) {
    const lead = address % BigInt(page);
    if (alignUp(Number(lead) + Number(memorySize), page) === Number(size)) return address - lead;
  }
  return undefined;
}
