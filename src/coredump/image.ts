/**
 * Reads an ELF file as the loader mapped it. Linux dumps the first page of each such file, which has the headers and
 * the notes.
 */
import { DbgtoolError } from '../base/errors';
import { buildIdAmong } from '../elf/build-id';
import { DT, ELF_MAGIC, ET, PT } from '../elf/constants';
import { parseDynamic } from '../elf/describe';
import type { ElfHeaders } from '../elf/model';
import { notesIn } from '../elf/notes';
import { readHeaders } from '../elf/read';
import type { Segment } from '../elf/records';
import { BufferSource } from '../io/source';
import type { Memory } from './memory';

const MAX_HEADERS_SIZE = 16 << 10;
const MAX_SEGMENT_SIZE = 16 << 10;
const MAX_NOTE_SEGMENTS = 16;

export interface MappedImage {
  readonly start: bigint;
  readonly end: bigint;
  /** What the loader added to each address that the file was linked with. */
  readonly bias: bigint;
  readonly headers: ElfHeaders;
  readonly buildId: string | null;
  /** Whether a note lies in memory that was not dumped. */
  readonly hasUnreadNotes: boolean;
  readonly soname: string | undefined;
  readonly interpreter: string | undefined;
  readonly dynamic: ReadonlyMap<number, bigint>;
}

export function startsWithElf(memory: Memory, address: bigint): boolean {
  return memory.read(address, ELF_MAGIC.length).equals(ELF_MAGIC);
}

/** Returns the address that the linker gave the file's first byte. */
export function linkedStart({ segments }: ElfHeaders): bigint | undefined {
  const first = segments.find(({ type }) => type === PT.LOAD);
  return first && first.address - BigInt(first.offset);
}

/**
 * Reads the program or library at `start`, or returns undefined if there is none. If the file's first page was not
 * dumped there, `copy` is another mapping of that page.
 */
export function readImage(
  memory: Memory,
  start: bigint,
  copy?: { start: bigint; end: bigint },
): MappedImage | undefined {
  const file = readMappedHeaders(memory, copy?.start ?? start);
  const loads = file?.segments.filter(({ type }) => type === PT.LOAD) ?? [];
  const linked = file && linkedStart(file);
  if (!file || linked === undefined || (file.header.type !== ET.EXEC && file.header.type !== ET.DYN)) return undefined;
  const bias = start - linked;
  const end = loads.reduce(
    (last, { address, memorySize }) => (bias + address + memorySize > last ? bias + address + memorySize : last),
    start + 1n,
  );
  const addressOf = ({ address, offset, fileSize, type }: Segment): bigint =>
    copy && type !== PT.DYNAMIC && offset + fileSize <= copy.end - copy.start
      ? copy.start + BigInt(offset)
      : bias + address;
  const read = (segment: Segment | undefined): Buffer =>
    segment ? memory.read(addressOf(segment), Math.min(segment.fileSize, MAX_SEGMENT_SIZE)) : Buffer.alloc(0);
  const segmentOf = (wanted: number): Segment | undefined => file.segments.find(({ type }) => type === wanted);

  const notes = file.segments
    .filter(({ type }) => type === PT.NOTE)
    .slice(0, MAX_NOTE_SEGMENTS)
    .map((segment) => ({ segment, bytes: read(segment) }));
  const buildId = buildIdAmong(
    notes.flatMap(({ segment, bytes }) => [...notesIn(new BufferSource('', bytes), file.format, segment.alignment)]),
  );
  const hasUnreadNotes = notes.some(({ segment, bytes }) => bytes.length < segment.fileSize);

  const dynamic = parseDynamic(file, read(segmentOf(PT.DYNAMIC)));
  const [strings, sonameOffset] = [dynamic.get(DT.STRTAB), dynamic.get(DT.SONAME)];
  // glibc relocates the dynamic section in place on most machines. musl and the vDSO leave it alone.
  const table = strings === undefined ? undefined : strings >= start && strings < end ? strings : bias + strings;
  const soname =
    table === undefined || sonameOffset === undefined ? undefined : memory.string(table + sonameOffset) || undefined;
  const interpreterSegment = segmentOf(PT.INTERP);
  const interpreter = interpreterSegment && memory.string(addressOf(interpreterSegment));
  return { start, end, bias, headers: file, buildId, hasUnreadNotes, soname, interpreter, dynamic };
}

export function readMappedHeaders(memory: Memory, start: bigint): ElfHeaders | undefined {
  if (!startsWithElf(memory, start)) return undefined;
  try {
    return readHeaders(new BufferSource('', memory.read(start, MAX_HEADERS_SIZE)));
  } catch (error) {
    if (error instanceof DbgtoolError && error.code === 'malformed') return undefined;
    throw error;
  }
}
