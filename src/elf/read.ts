/**
 * An ELF file is a header that points at two tables. Program headers describe segments, which the loader maps. Section
 * headers describe the same bytes and more, for linkers and debuggers (gABI, chapters 4 and 5).
 *
 * This reads the headers into the model, and checks every offset in them. Section content is not touched.
 */
import { DbgtoolError } from '../base/errors';
import { nameAt } from '../base/names';
import { sum } from '../base/quantities';
import { type FileSource, withFile } from '../fs/file-source';
import { chunksOf, nonZeroParts, range, type RangeExtent, zeros } from '../io/extent';
import type { Source } from '../io/source';
import { readCompression } from './compression-header';
import { ET, PN_XNUM, PT, SHF, SHN, SHT } from './constants';
import { isDebugSection } from './debug-sections';
import { Format } from './format';
import { describeNonElf, isElf } from './identify';
import {
  edited,
  type ElfFile,
  type ElfHeaders,
  hasFlag,
  isLoaded,
  isRelocatable,
  NULL_SECTION,
  occupiesFile,
  type Section,
  sizeOf,
} from './model';
import { FILE_HEADER, fileHeaderSize, IDENT_SIZE, PROGRAM_HEADER, SECTION_HEADER, type SectionHeader } from './records';
import { mergeSpans, type Span, span, spanAround } from './spans';

const MAX_HEADERS = 4_000_000;
const MAX_NAME_BYTES = 2 ** 28;
const MODULE_SIGNATURE_END = '~Module signature appended~\n';

/** An ELF file that is open on disk. */
export type OpenElf = ElfFile & { readonly source: FileSource };

/** Whether a section is pinned is known only when all have been read. */
type MutableSection = Omit<Section, 'pinned'> & { pinned: boolean };

export function withElf<T>(path: string, use: (file: OpenElf) => Promise<T> | T): Promise<T> {
  return withFile(path, (source) => use(readElf(source)));
}

/** Reads the ELF header alone, and leaves `segments` empty. */
function readFileHeader(source: Source): ElfHeaders {
  if (!isElf(source)) throw new DbgtoolError('not-elf', source.name, describeNonElf(source));
  const ident = source.read(0, IDENT_SIZE, 'the ELF header');
  const [elfClass, byteOrder] = [ident[4], ident[5]];
  if (elfClass !== 1 && elfClass !== 2) throw source.malformed(`unknown ELF class ${elfClass}`);
  if (byteOrder !== 1 && byteOrder !== 2) throw source.malformed(`unknown ELF byte order ${byteOrder}`);
  const format = new Format(elfClass === 2, byteOrder === 1);
  const header = FILE_HEADER.read(format, source.read(IDENT_SIZE, FILE_HEADER.size(format), 'the ELF header'));
  return { source, format, ident, header, segments: [] };
}

/**
 * Reads the table of section names and nothing else, as a quick test of many files. Gives undefined if there is none.
 */
export function readSectionNames(source: Source): Buffer | undefined {
  const file = isElf(source) ? readFileHeader(source) : undefined;
  if (!file || file.header.sectionsOffset === 0) return undefined;
  const { nameTableIndex } = file.header;
  const index = nameTableIndex === SHN.XINDEX ? readSectionZero(file).link : nameTableIndex;
  return index === 0 ? undefined : readNameTable(file, index, index + 1);
}

export function readHeaders(source: Source): ElfHeaders {
  const file = readFileHeader(source);
  const { format, header } = file;
  if (!Number.isSafeInteger(header.segmentsOffset))
    throw source.malformed('the offset of its program headers is too large');

  const count = header.segmentCount === PN_XNUM ? countExtendedSegments(file) : header.segmentCount;
  if (count === 0) return file;
  const table = findTable(
    file,
    'program header',
    header.segmentsOffset,
    count,
    header.segmentSize,
    PROGRAM_HEADER.size(format),
  );
  return { ...file, segments: PROGRAM_HEADER.readAll(format, source.read(table.offset, table.size)) };
}

function countExtendedSegments(file: ElfHeaders): number {
  const { source, format, header } = file;
  if (header.sectionsOffset !== 0 && header.sectionsOffset < source.size) return readSectionZero(file).info;
  // The kernel writes section 0 last, so a truncated core lacks it. The count follows from where the notes start, which
  // is where the program headers end.
  const size = PROGRAM_HEADER.size(format);
  const first = PROGRAM_HEADER.read(format, source.read(header.segmentsOffset, size, 'the program header table'));
  return Math.max(0, Math.floor((Math.min(first.offset, source.size) - header.segmentsOffset) / size));
}

function findTable(
  { source }: ElfHeaders,
  what: string,
  offset: number,
  count: number,
  entrySize: number,
  expectedSize: number,
): RangeExtent {
  if (entrySize !== expectedSize) throw source.malformed(`a ${what} takes ${expectedSize} bytes, not ${entrySize}`);
  source.checkRange(offset, count * entrySize, `the ${what} table`);
  if (count > MAX_HEADERS)
    throw new DbgtoolError('limit', source.name, `has ${count} ${what}s, and the limit is ${MAX_HEADERS}`);
  return range(source, offset, count * entrySize);
}

function findSectionTable(file: ElfHeaders, count: number): RangeExtent {
  const { sectionsOffset, sectionSize } = file.header;
  return findTable(file, 'section header', sectionsOffset, count, sectionSize, SECTION_HEADER.size(file.format));
}

function readSectionHeader(file: ElfHeaders, index: number): SectionHeader {
  const { offset } = findSectionTable(file, index + 1);
  const { sectionSize } = file.header;
  return SECTION_HEADER.read(file.format, file.source.read(offset + index * sectionSize, sectionSize));
}

/** Section 0 holds the counts that are too large for the ELF header. */
function readSectionZero(file: ElfHeaders): SectionHeader {
  return readSectionHeader(file, 0);
}

/** An object can have a million sections, so their headers are read a chunk at a time, and not kept. */
function readSectionTable(file: ElfHeaders): { sections: MutableSection[]; nameTableIndex: number } {
  const { source, format, header } = file;
  const count = header.sectionsOffset === 0 ? 0 : header.sectionCount || readSectionZero(file).size;
  if (count === 0) return { sections: [], nameTableIndex: 0 };
  const table = findSectionTable(file, count);
  const nameTableIndex = header.nameTableIndex === SHN.XINDEX ? readSectionZero(file).link : header.nameTableIndex;
  const names = nameTableIndex === 0 ? undefined : readNameTable(file, nameTableIndex, count);

  const sections: MutableSection[] = [];
  let nameBytes = 0;
  for (const chunk of chunksOf(table, header.sectionSize)) {
    for (const fields of SECTION_HEADER.readAll(format, chunk)) {
      const index = sections.length;
      const isNull = index === 0 || fields.type === SHT.NULL;
      const name = names && !isNull ? nameAt(names, fields.nameOffset) : '';
      if (name === undefined) throw source.malformed(`the name of section ${index} lies outside the name table`);
      nameBytes += name.length;
      if (nameBytes > MAX_NAME_BYTES)
        throw new DbgtoolError('limit', source.name, 'its section names take over 256 MiB');
      sections.push(isNull ? edited(NULL_SECTION, { index }) : toSection(file, fields, index, name));
    }
  }
  return { sections, nameTableIndex };
}

function readNameTable(file: ElfHeaders, index: number, sectionCount: number): Buffer {
  const table = index < sectionCount ? readSectionHeader(file, index) : undefined;
  if (table?.type !== SHT.STRTAB)
    throw file.source.malformed(`section ${index} is not the name table that the header says`);
  return file.source.read(table.offset, table.size, 'the section name table');
}

export function readElf<S extends Source>(source: S): ElfFile & { readonly source: S } {
  const file = readHeaders(source);
  if (file.header.type === ET.CORE) {
    // A core is read by its segments alone, and may be cut short.
    return { ...file, source, sections: [], nameTableIndex: 0, fixed: [], isDebugOnly: false };
  }
  const { sections, nameTableIndex } = readSectionTable(file);
  const stored = sections.filter(isStored);
  // Overlap is rare but legal. Unbounded, it would let a small file ask for any amount of output.
  if (sum(stored, sizeOf) > 4 * source.size) throw source.malformed('its sections overlap many times over');

  const isDebugOnly = holdsOnlyDebugInfo(file, sections);
  const fixedSpans = findFixedSpans(file, stored, isDebugOnly);
  for (const section of stored) section.pinned = spanAround(fixedSpans, spanOf(section)) !== undefined;
  const fixed = fixedSpans.flatMap(({ start, end }) => {
    const offset = Math.max(start, fileHeaderSize(file.format));
    return offset < end ? [{ offset, content: range(source, offset, end - offset) }] : [];
  });

  const tableEnd = file.header.sectionsOffset + sections.length * file.header.sectionSize;
  const imageEnd = stored.reduce(
    (end, section) => Math.max(end, spanOf(section).end),
    Math.max(tableEnd, fixedSpans.at(-1)?.end ?? 0),
  );
  const trailer = isDebugOnly || sections.length === 0 ? undefined : findTrailer(source, imageEnd);
  const { format, ident, header, segments } = file;
  return { source, format, ident, header, segments, sections, nameTableIndex, fixed, isDebugOnly, trailer };
}

function isStored(section: Section): boolean {
  return section.content.kind === 'range';
}

function spanOf(section: Section): Span {
  return span(section.offset, sizeOf(section));
}

function holdsOnlyDebugInfo(file: ElfHeaders, sections: readonly Section[]): boolean {
  const loaded = sections.filter((section) => isLoaded(section) && section.type !== SHT.NOTE);
  if (loaded.length === 0) return file.segments.length === 0 && sections.some(isDebugSection);
  // Some tools leave a few machine-specific sections in a debug file, but none leaves the code.
  const code = loaded.filter((section) => hasFlag(section, SHF.EXECINSTR));
  if (code.length > 0) return !code.some(occupiesFile);
  return !loaded.some(occupiesFile) && loaded.some((section) => !hasFlag(section, SHF.WRITE));
}

function findFixedSpans(file: ElfHeaders, stored: readonly Section[], isDebugOnly: boolean): Span[] {
  const { source, format, header, segments } = file;
  const spans = [span(0, fileHeaderSize(format)), span(header.segmentsOffset, segments.length * header.segmentSize)];
  segments.forEach(({ type, offset, fileSize }, index) => {
    if (type === PT.NULL || fileSize === 0) return;
    if (!isDebugOnly) source.checkRange(offset, fileSize, `segment ${index}`);
    // eu-strip leaves the program's own headers in a debug file, where they describe bytes that are gone.
    if (!isDebugOnly || (type === PT.NOTE && offset + fileSize <= source.size)) spans.push(span(offset, fileSize));
  });
  if (!isRelocatable(file)) for (const section of stored.filter(isLoaded)) spans.push(spanOf(section));
  return mergeSpans(spans);
}

function toSection(file: ElfHeaders, header: SectionHeader, index: number, name: string): MutableSection {
  const { nameOffset, type, flags, address, offset, size, link, info, alignment, entrySize } = header;
  const hasBytes = occupiesFile(header) && size > 0;
  if (hasBytes) file.source.checkRange(offset, size, `section ${name}`);
  // A number this large would be rounded, and so would change when it is written back.
  if (Math.max(flags, offset, size, entrySize) > Number.MAX_SAFE_INTEGER)
    throw file.source.malformed(`the header of section ${name} holds a number that is too large`);
  return {
    index,
    name,
    nameOffset,
    type,
    flags,
    // Each bigint is a heap object. In an object file all addresses are zero, so they share one.
    address: address || 0n,
    offset,
    link,
    info,
    alignment,
    entrySize,
    content: hasBytes ? range(file.source, offset, size) : zeros(size),
    compression: hasBytes ? readCompression(file, header, name) : undefined,
    pinned: isLoaded(header) && !isRelocatable(file),
  };
}

function findTrailer(source: Source, imageEnd: number): ElfFile['trailer'] {
  const content = range(source, imageEnd);
  if (content.size === 0 || nonZeroParts(content).length === 0) return undefined;
  const ending = source.readUpTo(
    Math.max(imageEnd, source.size - MODULE_SIGNATURE_END.length),
    MODULE_SIGNATURE_END.length,
  );
  return { kind: ending.toString('latin1') === MODULE_SIGNATURE_END ? 'signature' : 'payload', content };
}

/** Reads a file, or returns undefined if it is not ELF or is damaged. */
export function readIfSound(source: Source): ElfFile | undefined {
  try {
    return isElf(source) ? readElf(source) : undefined;
  } catch (error) {
    if (error instanceof DbgtoolError && error.code === 'malformed') return undefined;
    throw error;
  }
}
