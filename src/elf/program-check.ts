/**
 * Checks, on every write, that a linked file's program headers and segments were copied unchanged and in place, apart
 * from its patches. It goes by the writer's record of what was copied where, so it reads only headers.
 */
import { DbgtoolError } from '../base/errors';
import type { ExtentWriter } from '../io/writer';
import { PT } from './constants';
import type { ElfFile } from './model';
import { spansOf } from './patches';
import { readHeaders } from './read';
import { FILE_HEADER, fileHeaderSize, IDENT_SIZE, type Segment } from './records';
import { mergeSpans, span, spanAround } from './spans';

/** Checks what `out` really copied, from `start` on, against the input's own program headers. */
export function checkProgramKept(input: ElfFile, newHeader: Buffer, out: ExtentWriter, start: number): void {
  const { source, format, patches } = input;
  const { header, segments } = patches ? readHeaders(source) : input;
  const fail = (what: string): never => {
    throw new DbgtoolError('internal', source.name, `internal error: ${what} would change, so nothing was written`);
  };

  const { sectionsOffset, sectionCount, nameTableIndex, segmentCount } = header;
  const undone = Buffer.from(newHeader);
  FILE_HEADER.write(
    format,
    {
      ...FILE_HEADER.read(format, newHeader, IDENT_SIZE),
      sectionsOffset,
      sectionCount,
      nameTableIndex,
      ...(patches && { segmentCount }),
    },
    undone,
    IDENT_SIZE,
  );
  if (!undone.equals(source.read(0, fileHeaderSize(format)))) fail('the ELF header');

  const copiedInPlace = input.fixed.flatMap(({ content }) =>
    content.kind === 'range' && content.source === source && out.copies.get(content) === start + content.offset
      ? [span(content.offset, content.size)]
      : [],
  );
  const kept = mergeSpans([span(0, newHeader.length), ...copiedInPlace, ...spansOf(patches ?? [])]);
  const isKept = (offset: number, size: number): boolean =>
    size === 0 || spanAround(kept, span(offset, size)) !== undefined;
  if (!isKept(header.segmentsOffset, segments.length * header.segmentSize)) fail('the program headers');
  segments.forEach(({ type, offset, fileSize }, index) => {
    if (type !== PT.NULL && !isKept(offset, fileSize)) fail(`segment ${index}`);
  });
  if (patches && !input.segments.every((segment) => segments.some((old) => isPartOf(segment, old))))
    fail('the address of a segment');
}

/** Tells whether a segment maps only bytes that `whole` did, each to the same addresses and with the same rights. */
function isPartOf(part: Segment, whole: Segment): boolean {
  const shift = BigInt(part.offset - whole.offset);
  return (
    part.type === whole.type &&
    part.flags === whole.flags &&
    shift >= 0n &&
    part.address === whole.address + shift &&
    part.physicalAddress === whole.physicalAddress + shift &&
    (part.fileSize === 0 || part.offset + part.fileSize <= whole.offset + whole.fileSize) &&
    (part.memorySize === 0n || shift + part.memorySize <= whole.memorySize)
  );
}
