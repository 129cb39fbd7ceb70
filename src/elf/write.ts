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
import { withNameTable } from './section-names';

/** The cap for sections outside segments. Their place in memory does not depend on their offset. */
const MAX_FILE_ALIGNMENT = 4096;
/** gdb 13 and binutils 2.40 take a section for corrupt if its plain size is over this many times the file's. */
const MAX_PLAIN_RATIO = 10;
const NO_SECTION_TABLE = { sectionsOffset: 0, sectionCount: 0, nameTableIndex: 0 };

export async function writeElf(out: ExtentWriter, file: ElfFile): Promise<void> {
  const finish = await beginElf(out, file);
  await finish(file);
}

/** Writes the fixed bytes. The rest follows from a later edit of the same file, which may depend on other output. */
export async function beginElf(out: ExtentWriter, original: ElfFile): Promise<(edited: ElfFile) => Promise<void>> {
  const start = out.position;
  await out.padTo(start + fileHeaderSize(original.format));
  for (const { offset, content } of original.fixed) {
    await out.padTo(start + offset);
    await out.append(content);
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

/** Returns the fields of the ELF header that describe the section table. */
async function writeSections(out: ExtentWriter, start: number, file: ElfFile): Promise<Partial<FileHeader>> {
  const { format, sections, nameTableIndex } = file;
  const aligned = (alignment: number, atLeast = 0): number =>
    start + alignUp(Math.max(out.position - start, atLeast), alignment);

  const headers: SectionHeader[] = [sectionZero(file)];
  let minimumSize = 0;
  for (const section of sections.slice(1)) {
    if (section.pinned) {
      headers.push(headerOf(section, section.offset, sizeOf(section)));
    } else if (occupiesFile(section)) {
      const position = aligned(Math.min(section.alignment, MAX_FILE_ALIGNMENT));
      if (position > out.position) await out.padTo(position);
      await out.append(section.content);
      headers.push(headerOf(section, position - start, out.position - position));
    } else {
      headers.push(headerOf(section, out.position - start, sizeOf(section)));
    }
    minimumSize = Math.max(minimumSize, Math.ceil((section.compression?.plainSize ?? 0) / MAX_PLAIN_RATIO));
  }

  const sectionSize = SECTION_HEADER.size(format);
  await out.padTo(aligned(format.wordSize, minimumSize - sectionSize * headers.length));
  const sectionsOffset = out.position - start;
  if (!format.is64 && sectionsOffset >= 2 ** 32) {
    throw new DbgtoolError('limit', file.source.name, 'the result would pass 4 GiB, which 32-bit ELF cannot describe');
  }
  await out.appendBytes(SECTION_HEADER.encode(format, headers));

  return {
    sectionsOffset,
    sectionSize,
    sectionCount: sections.length < SHN.LORESERVE ? sections.length : 0,
    nameTableIndex: nameTableIndex < SHN.LORESERVE ? nameTableIndex : SHN.XINDEX,
  };
}

function headerOf(section: Section, offset: number, size: number): SectionHeader {
  const { nameOffset, type, flags, address, link, info, alignment, entrySize } = section;
  return { nameOffset, type, flags, address, offset, size, link, info, alignment, entrySize };
}

/** Holds the counts that are too large for the ELF header. */
function sectionZero({ header, segments, sections, nameTableIndex }: ElfFile): SectionHeader {
  return {
    ...headerOf(NULL_SECTION, 0, sections.length < SHN.LORESERVE ? 0 : sections.length),
    link: nameTableIndex < SHN.LORESERVE ? 0 : nameTableIndex,
    info: header.segmentCount === PN_XNUM ? segments.length : 0,
  };
}
