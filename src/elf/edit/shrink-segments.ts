/**
 * Fits a segment to the sections that are left in it. Its start can rise and its end can fall, and each byte between
 * them keeps its offset and its addresses.
 */
import { PT, SHF } from '../constants';
import { hasFlag, occupiesFile, type Section, sizeOf } from '../model';
import type { Segment } from '../records';
import { type Span, span } from '../spans';

/** The place of a section in a segment, counted from the segment's start. */
interface Member extends Span {
  readonly isStored: boolean;
}

export interface SegmentContents {
  /** The sections that were removed or replaced, as they were before. */
  readonly vacated: readonly Section[];
  readonly kept: readonly Section[];
  /** The places in the file of the ELF header and the program headers. */
  readonly headers: readonly Span[];
}

/** Returns undefined if nothing is left in the segment. */
export function shrunk(segment: Segment, contents: SegmentContents): Segment | undefined {
  const vacated = membersOf(segment, contents.vacated);
  if (vacated.length === 0) return segment;
  const kept = [...membersOf(segment, contents.kept), ...contents.headers.flatMap((place) => storedIn(segment, place))];
  if (kept.length === 0) return undefined;
  // The offset of each thread-local variable depends on both ends of this segment.
  if (segment.type === PT.TLS) return segment;

  const start = vacated.some((member) => member.start === 0)
    ? kept.reduce((lowest, member) => Math.min(lowest, member.start), Infinity)
    : 0;
  const endFor = (size: number, counts: (member: Member) => boolean): number =>
    vacated.some((member) => counts(member) && member.end >= size)
      ? kept.filter(counts).reduce((highest, member) => Math.max(highest, member.end), 0)
      : size;
  const fileEnd = endFor(segment.fileSize, ({ isStored }) => isStored);
  const memoryEnd = segment.memorySize && BigInt(endFor(Number(segment.memorySize), () => true));
  const shift = BigInt(start);
  return {
    ...segment,
    offset: segment.offset + start,
    address: segment.address + shift,
    physicalAddress: segment.physicalAddress + shift,
    fileSize: Math.max(0, fileEnd - start),
    memorySize: memoryEnd && memoryEnd - shift,
  };
}

function membersOf(segment: Segment, sections: readonly Section[]): Member[] {
  return sections.flatMap((section) => {
    if (sizeOf(section) === 0) return [];
    if (occupiesFile(section)) return storedIn(segment, span(section.offset, sizeOf(section)));
    // `.tbss` has an address in a loaded segment, but takes no memory there.
    if (hasFlag(section, SHF.TLS) !== (segment.type === PT.TLS)) return [];
    const start = section.address - segment.address;
    const isInside = start >= 0n && start + BigInt(sizeOf(section)) <= segment.memorySize;
    return isInside ? [{ ...span(Number(start), sizeOf(section)), isStored: false }] : [];
  });
}

function storedIn({ offset, fileSize }: Segment, { start, end }: Span): Member[] {
  return fileSize > 0 && start < offset + fileSize && end > offset
    ? [{ start: Math.max(0, start - offset), end: Math.min(fileSize, end - offset), isStored: true }]
    : [];
}
