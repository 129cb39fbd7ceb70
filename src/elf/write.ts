/**
 * Lays a file out while writing it, since a compressed section's size is known only afterwards:
 * the fixed bytes where they were, the other sections in order, the section table, and any payload.
 */
import { DbgtoolError } from '../base/errors';
import { alignUp } from '../base/quantities';
import type { ExtentWriter } from '../io/writer';
import { PN_XNUM, PT, SHN } from './constants';
import { type ElfFile, NULL_SECTION, occupiesFile, type Section, sizeOf } from './model';
import { checkProgramKept } from './program-check';
import { FILE_HEADER, type FileHeader, fileHeaderSize, SECTION_HEADER, type SectionHeader } from './records';
import { type NamedFile, withNameTable } from './section-names';

/**
 * Sections outside segments are aligned to at most this, since their place in memory does not depend on their offset.
 */
const MAX_FILE_ALIGNMENT = 4096;
/** gdb 13 and binutils 2.40 take a section for corrupt if its plain size is over this many times the file's. */
const MAX_PLAIN_RATIO = 10;
const HEADERS_AT_ONCE = 1024;
const NO_SECTION_TABLE = { sectionsOffset: 0, sectionCount: 0, nameTableIndex: 0 };

export async function writeElf(out: ExtentWriter, file: ElfFile): Promise<void> {
  const finish = await beginElf(out, file);
  await finish(file);
}

/**
 * Writes the fixed bytes, and returns a function that writes the rest from an edit of the same file. The edit can then
 * depend on other output, such as a debug file's CRC.
 */
export async function beginElf(out: ExtentWriter, original: ElfFile): Promise<(edited: ElfFile) => Promise<void>> {
  const start = out.position;
  await out.padTo(start + fileHeaderSize(original.format));
  for (const { offset, content } of original.fixed) {
    await out.padTo(start + offset);
    await out.appendOnRecord(content);
  }
  // An empty segment still has an offset, and some tools want that inside the file.
  for (const { type, offset, fileSize } of original.segments) {
    if (type === PT.LOAD && fileSize === 0 && offset <= original.source.size)
      await out.padTo(Math.max(out.position, start + offset));
  }

  return async (edited) => {
    const table =
      edited.sections.length > 0 ? await writeSections(out, start, withNameTable(edited)) : NO_SECTION_TABLE;
    const header = Buffer.concat([edited.ident, FILE_HEADER.encode(edited.format, [{ ...edited.header, ...table }])]);
    if (edited.trailer?.kind === 'payload') await out.append(edited.trailer.content);
    out.patch(start, header);
    if (!original.isDebugOnly) checkProgramKept(original, header, out, start);
  };
}

/** Writes the sections and their table, and returns the fields of the ELF header that describe the table. */
async function writeSections(out: ExtentWriter, start: number, named: NamedFile): Promise<Partial<FileHeader>> {
  const { file, nameOffsets } = named;
  const { format, sections, nameTableIndex } = file;
  const aligned = (alignment: number, atLeast = 0): number =>
    start + alignUp(Math.max(out.position - start, atLeast), alignment);

  const [offsets, sizes] = [new Float64Array(sections.length), new Float64Array(sections.length)];
  let minimumSize = 0;
  for (const section of sections) {
    const { index } = section;
    if (index === 0) continue;
    if (!section.pinned && occupiesFile(section)) {
      const position = aligned(Math.min(section.alignment, MAX_FILE_ALIGNMENT));
      if (position > out.position) await out.padTo(position);
      await out.append(section.content);
      offsets[index] = position - start;
      sizes[index] = out.position - position;
    } else {
      offsets[index] = section.pinned ? section.offset : out.position - start;
      sizes[index] = sizeOf(section);
    }
    minimumSize = Math.max(minimumSize, Math.ceil((section.compression?.plainSize ?? 0) / MAX_PLAIN_RATIO));
  }

  const sectionSize = SECTION_HEADER.size(format);
  await out.padTo(aligned(format.wordSize, minimumSize - sectionSize * sections.length));
  const sectionsOffset = out.position - start;
  if (!format.is64 && sectionsOffset >= 2 ** 32) {
    throw new DbgtoolError('limit', file.source.name, 'the result would pass 4 GiB, which 32-bit ELF cannot describe');
  }
  const headerOf = (section: Section): SectionHeader => {
    const { index, type, flags, address, link, info, alignment, entrySize } = section;
    if (index === 0) return sectionZero(file);
    const [nameOffset = 0, offset = 0, size = 0] = [nameOffsets[index], offsets[index], sizes[index]];
    return { nameOffset, type, flags, address, offset, size, link, info, alignment, entrySize };
  };
  for (let first = 0; first < sections.length; first += HEADERS_AT_ONCE)
    await out.appendBytes(SECTION_HEADER.encode(format, sections.slice(first, first + HEADERS_AT_ONCE).map(headerOf)));

  return {
    sectionsOffset,
    sectionSize,
    sectionCount: sections.length < SHN.LORESERVE ? sections.length : 0,
    nameTableIndex: nameTableIndex < SHN.LORESERVE ? nameTableIndex : SHN.XINDEX,
  };
}

/** Makes section 0, which holds the counts that are too large for the ELF header. */
function sectionZero({ header, segments, sections, nameTableIndex }: ElfFile): SectionHeader {
  return {
    ...NULL_SECTION,
    size: sections.length < SHN.LORESERVE ? 0 : sections.length,
    link: nameTableIndex < SHN.LORESERVE ? 0 : nameTableIndex,
    info: header.segmentCount === PN_XNUM ? segments.length : 0,
  };
}
