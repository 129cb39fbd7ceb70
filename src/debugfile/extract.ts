/**
 * This directory makes a debug file from a binary, decides whether two files are of one build (`matching.ts`), and
 * joins a stripped file with its debug file again.
 *
 * - The origin note is a section of our debug files that records where each byte of the original went. With it,
 *   `origin.ts` rebuilds the original exactly.
 * - Without that note, `join.ts` merges the two files' sections, which gives an equivalent file.
 *
 * A debug file has the same sections as its program, under the same numbers, so the symbol table needs no change.
 * Loaded sections keep their address and size but become `SHT_NOBITS`. Notes stay, since they carry the build-id.
 */
import { PT, SHF, SHT } from '../elf/constants';
import { ORIGIN_SECTION } from '../elf/debug-sections';
import { DEBUG_LINK_SECTION } from '../elf/links';
import {
  edited,
  type ElfFile,
  hasFlag,
  isLoaded,
  isRelocatable,
  isRelocations,
  newSection,
  type Placed,
  type Section,
  sizeOf,
} from '../elf/model';
import { patchedBytes } from '../elf/patches';
import { fileHeaderSize, PROGRAM_HEADER, type Segment } from '../elf/records';
import { mergeSpans, type Span, span, spanAround } from '../elf/spans';
import { literal, zeros } from '../io/extent';

/** Notes are aligned to at most this, and keep their place modulo it. */
const NOTE_ALIGNMENT = 8;

/** Notes that end within this many bytes stay where they are. Further ones would leave too large a hole. */
const MAX_NOTES_IN_PLACE = 16 << 10;

type MovedSpan = Span & { readonly newStart: number };

/**
 * Turns a file into its debug file. `removed` names the sections that the stripped file will lack. In an object, those
 * keep their bytes even if they are loaded.
 */
export function keepDebug(file: ElfFile, removed: ReadonlySet<number> = new Set()): ElfFile {
  const { format } = file;
  const tableOffset = fileHeaderSize(format);
  const notes = packNotes(file, tableOffset + file.segments.length * PROGRAM_HEADER.size(format));
  const segments = file.segments.map((segment) => moveSegment(file, segment, notes));

  const isDropped = (section: Section | undefined): boolean =>
    section !== undefined &&
    isLoaded(section) &&
    section.type !== SHT.NOTE &&
    !(isRelocatable(file) && removed.has(section.index));
  const sections = file.sections.map((section): Section => {
    // These two describe another pair of files, and would mislead whoever reads this one.
    if (section.name === DEBUG_LINK_SECTION || section.name === ORIGIN_SECTION) return blankSection(section.index);
    if (section.type === SHT.NULL) return section.index === 0 ? section : blankSection(section.index);
    const isUseless =
      isRelocatable(file) &&
      isRelocations(section) &&
      !removed.has(section.index) &&
      isDropped(file.sections[section.info]);
    const kept =
      isDropped(section) || isUseless
        ? edited(section, { type: SHT.NOBITS, content: zeros(sizeOf(section)) })
        : section;
    if (isRelocatable(file) || !isLoaded(section)) return kept.pinned ? edited(kept, { pinned: false }) : kept;
    const offset = kept.type === SHT.NOTE ? movedOffset(notes, section.offset, sizeOf(section)) : undefined;
    return edited(kept, { offset: offset ?? segmentOffsetFor(segments, section) ?? tableOffset, pinned: true });
  });

  const fixed: Placed[] = [
    { offset: tableOffset, content: literal(PROGRAM_HEADER.encode(format, segments)) },
    ...notes.flatMap((note) =>
      patchedBytes(file, [note]).map(({ offset, content }) => ({
        offset: note.newStart + offset - note.start,
        content,
      })),
    ),
  ];
  const header = { ...file.header, segmentsOffset: segments.length > 0 ? tableOffset : 0 };
  return { ...file, header, segments, sections, fixed, isDebugOnly: true, trailer: undefined };
}

/**
 * binutils takes a section's load address from its offset in a `PT_LOAD`, and warns if the two disagree. So the notes
 * near the start of the file stay in place, and the others follow them, outside any such segment.
 */
function packNotes(file: ElfFile, start: number): MovedSpan[] {
  const inSegments = file.segments
    .filter(({ type }) => type === PT.NOTE)
    .map(({ offset, fileSize }) => span(offset, fileSize));
  const inSections = file.sections
    .filter((section) => section.type === SHT.NOTE && isLoaded(section) && section.pinned)
    .map((section) => span(section.offset, sizeOf(section)));
  let end = start;
  return mergeSpans([...inSegments, ...inSections]).map((old) => {
    const padding = (((old.start - end) % NOTE_ALIGNMENT) + NOTE_ALIGNMENT) % NOTE_ALIGNMENT;
    const newStart = old.start >= end && old.end <= MAX_NOTES_IN_PLACE ? old.start : end + padding;
    end = newStart + old.end - old.start;
    return { ...old, newStart };
  });
}

function movedOffset(notes: readonly MovedSpan[], offset: number, size: number): number | undefined {
  const around = size > 0 ? spanAround(notes, span(offset, size)) : undefined;
  return around && around.newStart + offset - around.start;
}

/**
 * Adapts a segment to the debug file. Its address and size in memory stay, for debuggers. Its file range shrinks to the
 * bytes that are left.
 */
function moveSegment(file: ElfFile, segment: Segment, notes: readonly MovedSpan[]): Segment {
  const { type, offset, fileSize, alignment } = segment;
  const tableOffset = fileHeaderSize(file.format);
  const tableSize = file.segments.length * PROGRAM_HEADER.size(file.format);
  if (type === PT.PHDR) return { ...segment, offset: tableOffset, fileSize: tableSize };
  if (type === PT.LOAD && offset === 0) {
    const firstMoved = notes.findIndex(({ start, newStart }) => start !== newStart);
    const inPlace = firstMoved < 0 ? notes : notes.slice(0, firstMoved);
    return { ...segment, fileSize: Math.min(fileSize, inPlace.at(-1)?.end ?? tableOffset + tableSize) };
  }
  const noteOffset = type === PT.LOAD ? undefined : movedOffset(notes, offset, fileSize);
  if (noteOffset !== undefined) return { ...segment, offset: noteOffset };
  // The offset must stay congruent to the address.
  const home =
    type === PT.LOAD ? segment : file.segments.find((load) => load.type === PT.LOAD && holds(load, segment.address));
  const modulus = Math.max(home?.alignment ?? 1, alignment, 1);
  return { ...segment, offset: offset % modulus, fileSize: 0 };
}

function holds({ address, memorySize }: Segment, inner: bigint): boolean {
  return address <= inner && inner < address + memorySize;
}

function segmentOffsetFor(segments: readonly Segment[], section: Section): number | undefined {
  const wanted = hasFlag(section, SHF.TLS) ? PT.TLS : PT.LOAD;
  const home = segments.find((segment) => segment.type === wanted && holds(segment, section.address));
  return home && home.offset + home.fileSize;
}

/**
 * Makes a placeholder section. It is not `SHT_NULL`, since dwz 0.15 overwrites the ELF header of a file that has a
 * second one.
 */
export function blankSection(index: number): Section {
  return newSection(index, { name: '.unused', type: SHT.NOBITS, content: zeros(0) });
}
