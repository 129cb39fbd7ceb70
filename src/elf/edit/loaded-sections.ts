/**
 * Makes a linked file's loaded bytes follow an edit of its sections. Nothing moves: the bytes of a removed section are
 * cleared, new content takes the place of the old, and a segment shrinks or goes where its sections are gone.
 */
import { literal, sized, zeros } from '../../io/extent';
import { PN_XNUM, PT, SHT } from '../constants';
import { type ElfFile, occupiesFile, type Placed, type Section, sizeOf } from '../model';
import { patchedBytes, spansOf } from '../patches';
import { fileHeaderSize, NOTE_HEADER, PROGRAM_HEADER, type Segment } from '../records';
import { mergeSpans, type Span, span, spanAround, subtractSpans } from '../spans';
import { type SegmentContents, shrunk } from './shrink-segments';

/** `file` is an edit of `before` that keeps the numbers of its sections. `removed` were taken out before that. */
export function withLoadedBytesEdited(file: ElfFile, before: ElfFile, removed: readonly Section[]): ElfFile {
  const changed = before.sections.filter(({ index, pinned, content }) => {
    const after = file.sections[index];
    return pinned && (!after?.pinned || after.content !== content);
  });
  const vacated = [...removed, ...changed];
  if (vacated.length === 0) return file;
  const filled = changed.flatMap(({ index }) => file.sections[index] ?? []).filter(({ pinned }) => pinned);
  const { header } = file;
  const kept = file.sections.filter(({ pinned, type }) => pinned && type !== SHT.NULL);
  const table = span(header.segmentsOffset, file.segments.length * header.segmentSize);
  const headers = [span(0, fileHeaderSize(file.format)), table];
  const segments = shrunkSegments(file, { vacated, kept, headers });

  const freed = subtractSpans(storedSpans(vacated), mergeSpans([...storedSpans(kept), ...headers]));
  const unused = subtractSpans(freed, segmentSpans(segments));
  const patches: Placed[] = [
    ...[...unused, ...subtractSpans(freed, unused)].flatMap((place) => cleared(file, segments, place)),
    ...filled.map(({ offset, content }) => ({ offset, content: sized(content) })),
    {
      offset: table.start,
      content: literal(Buffer.concat([PROGRAM_HEADER.encode(file.format, segments)], table.end - table.start)),
    },
  ].filter(({ content }) => content.size > 0);
  const edited = {
    ...file,
    header: { ...header, segmentCount: header.segmentCount === PN_XNUM ? PN_XNUM : segments.length },
    segments,
    patches,
  };
  return { ...edited, fixed: patchedBytes(edited, subtractSpans(spansOf(file.fixed), unused)) };
}

function shrunkSegments(file: ElfFile, contents: SegmentContents): Segment[] {
  // The segments of a debug file describe its program, except for those of its own notes.
  const isOwn = ({ type }: Segment): boolean => (file.isDebugOnly ? type === PT.NOTE : type !== PT.NULL);
  const segments = file.segments.flatMap((segment) => (isOwn(segment) ? shrunk(segment, contents) : segment) ?? []);
  const size = segments.length * file.header.segmentSize;
  return segments.map((segment) =>
    segment.type === PT.PHDR && segment.fileSize > size
      ? { ...segment, fileSize: size, memorySize: BigInt(size) }
      : segment,
  );
}

/** A gap between notes gets the header of a note without a name, so that a reader steps over it to the next. */
function cleared({ format }: ElfFile, segments: readonly Segment[], { start, end }: Span): Placed[] {
  const notes = segments.find(
    (segment) => segment.type === PT.NOTE && spanAround(segmentSpans([segment]), { start, end }),
  );
  const headerSize = notes?.alignment === 8 ? 16 : NOTE_HEADER.size(format);
  if (!notes || end - start < headerSize) return [{ offset: start, content: zeros(end - start) }];
  const blank = NOTE_HEADER.encode(format, [{ ownerSize: 0, descriptionSize: end - start - headerSize, type: 0 }]);
  return [
    { offset: start, content: literal(blank) },
    { offset: start + blank.length, content: zeros(end - start - blank.length) },
  ];
}

function storedSpans(sections: readonly Section[]): Span[] {
  return mergeSpans(sections.filter(occupiesFile).map((section) => span(section.offset, sizeOf(section))));
}

function segmentSpans(segments: readonly Segment[]): Span[] {
  return mergeSpans(segments.map(({ offset, fileSize }) => span(offset, fileSize)));
}
