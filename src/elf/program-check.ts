/**
 * Checks, on every write, that a linked file's program headers and segments were copied unchanged and in place.
 * It goes by the writer's record of what was copied where, so it reads only the ELF header.
 */
import { DbgtoolError } from '../base/errors';
import type { ExtentWriter } from '../io/writer';
import { PT } from './constants';
import type { ElfFile } from './model';
import { FILE_HEADER, fileHeaderSize, IDENT_SIZE } from './records';
import { mergeSpans, span, spanAround } from './spans';

/** Checks what `out` really copied, from `start` on, against the input's own program headers. */
export function checkProgramKept(input: ElfFile, newHeader: Buffer, out: ExtentWriter, start: number): void {
  const { source, format, header, segments } = input;
  const fail = (what: string): never => {
    throw new DbgtoolError('internal', source.name, `internal error: ${what} would change, so nothing was written`);
  };

  const { sectionsOffset, sectionCount, nameTableIndex } = header;
  const undone = Buffer.from(newHeader);
  FILE_HEADER.write(
    format,
    { ...FILE_HEADER.read(format, newHeader, IDENT_SIZE), sectionsOffset, sectionCount, nameTableIndex },
    undone,
    IDENT_SIZE,
  );
  if (!undone.equals(source.read(0, fileHeaderSize(format)))) fail('the ELF header');

  const copiedInPlace = input.fixed.flatMap(({ content }) =>
    content.kind === 'range' && content.source === source && out.copies.get(content) === start + content.offset
      ? [span(content.offset, content.size)]
      : [],
  );
  const kept = mergeSpans([span(0, newHeader.length), ...copiedInPlace]);
  const isKept = (offset: number, size: number): boolean =>
    size === 0 || spanAround(kept, span(offset, size)) !== undefined;
  if (!isKept(header.segmentsOffset, segments.length * header.segmentSize)) fail('the program headers');
  segments.forEach(({ type, offset, fileSize }, index) => {
    if (type !== PT.NULL && !isKept(offset, fileSize)) fail(`segment ${index}`);
  });
}
