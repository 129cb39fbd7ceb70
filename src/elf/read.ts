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
import { nonZeroParts, range, zeros } from '../io/extent';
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
} from './model';
import { FILE_HEADER, fileHeaderSize, IDENT_SIZE, PROGRAM_HEADER, SECTION_HEADER, type SectionHeader } from './records';
import { mergeSpans, type Span, span, spanAround } from './spans';

const MAX_HEADERS = 4_000_000;
const MAX_NAME_BYTES = 2 ** 28;
const MODULE_SIGNATURE_END = '~Module signature appended~\n';

/** An ELF file that is open on disk. */
export type OpenElf = ElfFile & { readonly source: FileSource };

type NamedHeader = SectionHeader & { readonly name: string };

export function withElf<T>(path: string, use: (file: OpenElf) => Promise<T> | T): Promise<T> {
  return withFile(path, (source) => use(readElf(source)));
}

export function readHeaders(source: Source): ElfHeaders {
  if (!isElf(source)) throw new DbgtoolError('not-elf', source.name, describeNonElf(source));
  const ident = source.read(0, IDENT_SIZE, 'the ELF header');
  const [elfClass, byteOrder] = [ident[4], ident[5]];
  if (elfClass !== 1 && elfClass !== 2) throw source.malformed(`unknown ELF class ${elfClass}`);
  if (byteOrder !== 1 && byteOrder !== 2) throw source.malformed(`unknown ELF byte order ${byteOrder}`);
  const format = new Format(elfClass === 2, byteOrder === 1);
  const header = FILE_HEADER.read(format, source.read(IDENT_SIZE, FILE_HEADER.size(format), 'the ELF header'));

  if (!Number.isSafeInteger(header.segmentsOffset))
    throw source.malformed('the offset of its program headers is absurd');

  const file = { source, format, ident, header, segments: [] };
  const count = header.segmentCount === PN_XNUM ? countExtendedSegments(file) : header.segmentCount;
  if (count === 0) return file;
  const table = readTable(
    file,
    'program header',
    header.segmentsOffset,
    count,
    header.segmentSize,
    PROGRAM_HEADER.size(format),
  );
  return { ...file, segments: PROGRAM_HEADER.readAll(format, table) };
}

function countExtendedSegments(file: ElfHeaders): number {
  const { source, format, header } = file;
  if (header.sectionsOffset !== 0 && header.sectionsOffset < source.size) return readSectionZero(file).info;
  // The kernel writes section 0 last, so a cut core lacks it. Its notes start where its program headers end.
  const size = PROGRAM_HEADER.size(format);
  const first = PROGRAM_HEADER.read(format, source.read(header.segmentsOffset, size, 'the program header table'));
  return Math.max(0, Math.floor((Math.min(first.offset, source.size) - header.segmentsOffset) / size));
}

function readTable(
  { source }: ElfHeaders,
  what: string,
  offset: number,
  count: number,
  entrySize: number,
  expectedSize: number,
): Buffer {
  if (entrySize !== expectedSize) throw source.malformed(`a ${what} takes ${expectedSize} bytes, not ${entrySize}`);
  source.checkRange(offset, count * entrySize, `the ${what} table`);
  if (count > MAX_HEADERS)
    throw new DbgtoolError('limit', source.name, `has ${count} ${what}s, and the limit is ${MAX_HEADERS}`);
  return source.read(offset, count * entrySize);
}

function readSectionHeaders(file: ElfHeaders, count: number): SectionHeader[] {
  const { format, header } = file;
  const table = readTable(
    file,
    'section header',
    header.sectionsOffset,
    count,
    header.sectionSize,
    SECTION_HEADER.size(format),
  );
  return SECTION_HEADER.readAll(format, table);
}

/** Section 0 holds the counts that are too large for the ELF header. */
function readSectionZero(file: ElfHeaders): SectionHeader {
  return readSectionHeaders(file, 1)[0] as SectionHeader;
}

function readSectionTable(file: ElfHeaders): { headers: NamedHeader[]; nameTableIndex: number } {
  const { source, header } = file;
  if (header.sectionsOffset === 0) return { headers: [], nameTableIndex: 0 };
  const headers = readSectionHeaders(file, header.sectionCount || readSectionZero(file).size);
  if (headers.length === 0) return { headers: [], nameTableIndex: 0 };

  const nameTableIndex = header.nameTableIndex === SHN.XINDEX ? readSectionZero(file).link : header.nameTableIndex;
  if (nameTableIndex === 0)
    return { headers: headers.map((section) => Object.assign(section, { name: '' })), nameTableIndex };
  const table = headers[nameTableIndex];
  if (table?.type !== SHT.STRTAB)
    throw source.malformed(`section ${nameTableIndex} is not the name table that the header says`);
  const names = source.read(table.offset, table.size, 'the section name table');

  let nameBytes = 0;
  const named = headers.map((section, index) => {
    const name = section.type === SHT.NULL || index === 0 ? '' : nameAt(names, section.nameOffset);
    if (name === undefined) throw source.malformed(`the name of section ${index} lies outside the name table`);
    nameBytes += name.length;
    if (nameBytes > MAX_NAME_BYTES) throw new DbgtoolError('limit', source.name, 'its section names take over 256 MiB');
    return Object.assign(section, { name });
  });
  return { headers: named, nameTableIndex };
}

export function readElf<S extends Source>(source: S): ElfFile & { readonly source: S } {
  const file = readHeaders(source);
  if (file.header.type === ET.CORE) {
    // A core is read by its segments alone, and may be cut short.
    return { ...file, source, sections: [], nameTableIndex: 0, fixed: [], isDebugOnly: false };
  }
  const { headers, nameTableIndex } = readSectionTable(file);
  const stored = headers.filter((section, index) => index > 0 && occupiesFile(section) && section.size > 0);
  for (const { offset, size, name } of stored) source.checkRange(offset, size, `section ${name}`);
  // Overlap is rare but legal. Unbounded, it would let a small file ask for any amount of output.
  if (sum(stored, ({ size }) => size) > 4 * source.size) throw source.malformed('its sections overlap many times over');

  const isDebugOnly = holdsOnlyDebugInfo(file, headers);
  const fixedSpans = findFixedSpans(file, stored, isDebugOnly);
  const sections = headers.map((section, index) => toSection(file, section, index, fixedSpans));
  const fixed = fixedSpans.flatMap(({ start, end }) => {
    const offset = Math.max(start, fileHeaderSize(file.format));
    return offset < end ? [{ offset, content: range(source, offset, end - offset) }] : [];
  });

  const tableSpan = span(file.header.sectionsOffset, headers.length * file.header.sectionSize);
  const image = mergeSpans([...fixedSpans, tableSpan, ...stored.map(({ offset, size }) => span(offset, size))]);
  const trailer = isDebugOnly || headers.length === 0 ? undefined : findTrailer(source, image.at(-1)?.end ?? 0);
  const { format, ident, header, segments } = file;
  return { source, format, ident, header, segments, sections, nameTableIndex, fixed, isDebugOnly, trailer };
}

function holdsOnlyDebugInfo(file: ElfHeaders, headers: readonly NamedHeader[]): boolean {
  const loaded = headers.filter((section) => isLoaded(section) && section.type !== SHT.NOTE);
  if (loaded.length === 0) return file.segments.length === 0 && headers.some(isDebugSection);
  // Some tools leave a few machine-specific sections in a debug file, but none leaves the code.
  const code = loaded.filter((section) => hasFlag(section, SHF.EXECINSTR));
  if (code.length > 0) return !code.some(occupiesFile);
  return !loaded.some(occupiesFile) && loaded.some((section) => !hasFlag(section, SHF.WRITE));
}

function findFixedSpans(file: ElfHeaders, stored: readonly NamedHeader[], isDebugOnly: boolean): Span[] {
  const { source, format, header, segments } = file;
  const spans = [span(0, fileHeaderSize(format)), span(header.segmentsOffset, segments.length * header.segmentSize)];
  segments.forEach(({ type, offset, fileSize }, index) => {
    if (type === PT.NULL || fileSize === 0) return;
    if (!isDebugOnly) source.checkRange(offset, fileSize, `segment ${index}`);
    // eu-strip leaves the program's own headers in a debug file, where they describe bytes that are gone.
    if (!isDebugOnly || (type === PT.NOTE && offset + fileSize <= source.size)) spans.push(span(offset, fileSize));
  });
  if (!isRelocatable(file)) for (const { offset, size } of stored.filter(isLoaded)) spans.push(span(offset, size));
  return mergeSpans(spans);
}

function toSection(file: ElfHeaders, header: NamedHeader, index: number, fixedSpans: readonly Span[]): Section {
  if (index === 0 || header.type === SHT.NULL) return edited(NULL_SECTION, { index });
  const { name, nameOffset, type, flags, address, offset, size, link, info, alignment, entrySize } = header;
  // Such a number would be rounded, and so changed when it is written back.
  if (Math.max(flags, offset, size, entrySize) > Number.MAX_SAFE_INTEGER)
    throw file.source.malformed(`the header of section ${name} is absurd`);
  const isStored = occupiesFile(header) && size > 0;
  const content = isStored ? range(file.source, offset, size) : zeros(size);
  const pinned = isStored
    ? spanAround(fixedSpans, span(offset, size)) !== undefined
    : isLoaded(header) && !isRelocatable(file);
  const compression = isStored ? readCompression(file, header) : undefined;
  return {
    index,
    name,
    nameOffset,
    type,
    flags,
    address,
    offset,
    link,
    info,
    alignment,
    entrySize,
    content,
    compression,
    pinned,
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

/** Undefined for what is not ELF, or is damaged. */
export function readIfSound(source: Source): ElfFile | undefined {
  try {
    return isElf(source) ? readElf(source) : undefined;
  } catch (error) {
    if (error instanceof DbgtoolError && error.code === 'malformed') return undefined;
    throw error;
  }
}
