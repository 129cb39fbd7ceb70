/**
 * Compares two ELF files: their headers, their sections paired by name, and then the bytes that no section covers.
 * A difference is significant unless it is known to have no effect on the program.
 */
import type { NameTest } from '../base/glob';
import { compareNames } from '../base/names';
import { hex } from '../base/quantities';
import { haveSameContent } from '../debugfile/same-content';
import { readBuildId } from '../elf/build-id';
import { encodingOf, plainSizeOf } from '../elf/compression';
import { EM, NT_GNU_BUILD_ID, PT, SHF, SHT } from '../elf/constants';
import { isDebugSection, MINI_DEBUG_SECTION, plainName } from '../elf/debug-sections';
import { architectureOf } from '../elf/describe';
import { DEBUG_LINK_SECTION } from '../elf/links';
import {
  type ElfFile,
  isLoaded,
  isRelocatable,
  isRelocations,
  occupiesFile,
  type Section,
  sizeOf,
  withFlag,
} from '../elf/model';
import { notesIn } from '../elf/notes';
import { PROGRAM_HEADER, type Segment } from '../elf/records';
import { keySections } from '../elf/section-keys';
import { mergeSpans, type Span, span, subtractSpans } from '../elf/spans';
import { structuralSections } from '../elf/symbols';
import { haveSameBytes, nonZeroParts, range, type SizedExtent, zeros } from '../io/extent';
import { changeOf, type Difference, difference, pairUp } from './difference';
import { ObjectTables } from './objects';
import { changedSymbols, SymbolPlaces } from './symbols';

const HARMLESS_NAMES = new Set([DEBUG_LINK_SECTION, MINI_DEBUG_SECTION, '.comment', '.GCC.command.line']);

/** One of the two files, with facts about it that are computed on demand. */
class ComparedFile {
  readonly tables: ObjectTables | undefined;
  /** The ranges of the file that hold its build-id. */
  readonly idSpans: Span[];
  private readonly structural: ReadonlySet<number | undefined>;
  private loadedPlaces: SymbolPlaces | undefined;

  constructor(readonly file: ElfFile) {
    this.tables = isRelocatable(file) ? new ObjectTables(file) : undefined;
    this.structural = structuralSections(file);
    const containers = [
      ...file.sections
        .filter(({ type }) => type === SHT.NOTE)
        .map((section) => ({ ...section, fileSize: sizeOf(section) })),
      ...file.segments.filter(
        ({ type, offset, fileSize }) => type === PT.NOTE && offset + fileSize <= file.source.size,
      ),
    ];
    this.idSpans = containers.flatMap(({ offset, fileSize, alignment }) =>
      [...(fileSize > 0 ? notesIn(file.source.window(offset, fileSize, file.source.name), file.format, alignment) : [])]
        .filter(({ owner, type }) => owner === 'GNU' && type === NT_GNU_BUILD_ID)
        .map(({ descriptionOffset, description }) => span(offset + descriptionOffset, description.size)),
    );
  }

  get places(): SymbolPlaces {
    return (this.loadedPlaces ??= new SymbolPlaces(this.file));
  }

  isHarmless(section: Section): boolean {
    if (isLoaded(section)) return false;
    if (
      isDebugSection(section) ||
      HARMLESS_NAMES.has(section.name) ||
      this.structural.has(section.index) ||
      section.type === SHT.SYMTAB_SHNDX
    )
      return true;
    // A linked file's unloaded relocations (--emit-relocs) are stripped along with its symbols.
    return this.tables ? this.tables.isDebug(section) : isRelocations(section);
  }

  bytesWithoutBuildId(section: Section): SizedExtent[] {
    const parts = subtractSpans([span(section.offset, sizeOf(section))], mergeSpans(this.idSpans));
    return parts.map(({ start, end }) => range(this.file.source, start, end - start));
  }
}

export async function compareElf(fileA: ElfFile, fileB: ElfFile, isIgnored: NameTest): Promise<Difference[]> {
  const [archA, archB] = [architectureOf(fileA), architectureOf(fileB)];
  if (archA !== archB) return [difference(`the architecture: ${archA} and ${archB}`)];
  const [a, b] = [new ComparedFile(fileA), new ComparedFile(fileB)];
  const differences = compareHeaders(fileA, fileB);
  const [idA, idB] = [readBuildId(fileA), readBuildId(fileB)];
  if (idA !== idB)
    differences.push(difference(`the build-id: ${idA ?? 'none'} and ${idB ?? 'none'}`, { significant: false }));

  const bothHaveSections = fileA.sections.length > 0 && fileB.sections.length > 0;
  if (!bothHaveSections && fileA.sections.length !== fileB.sections.length)
    differences.push(
      difference('the section table', { significant: false, change: changeOf(fileA.sections[0], fileB.sections[0]) }),
    );
  for (const [, inA, inB] of bothHaveSections ? pairUp(keySections(fileA), keySections(fileB)) : []) {
    const found = await compareSections(a, inA, b, inB);
    if (found) differences.push(isIgnored(found.section ?? '') ? { ...found, significant: false } : found);
  }
  if (a.tables && b.tables) differences.push(...compareGlobals(a.tables, b.tables));
  if (!fileA.isDebugOnly || !fileB.isDebugOnly)
    differences.push(...compareOtherBytes(a, b, bothHaveSections, isIgnored));
  return differences;
}

function compareHeaders(a: ElfFile, b: ElfFile): Difference[] {
  const fields = (['type', 'version', 'entry', 'flags', 'segmentsOffset'] as const).filter(
    (field) => a.header[field] !== b.header[field],
  );
  const differences =
    a.ident.equals(b.ident) && fields.length === 0
      ? []
      : [difference(`the ELF header (${fields.join(', ') || 'the OS ABI, or another part of e_ident'})`)];
  return segmentTableOf(a).equals(segmentTableOf(b))
    ? differences
    : [...differences, difference('the program headers')];
}

/**
 * Tells whether a segment's offset depends on the debug info. RISC-V has a segment for a section that is never loaded,
 * which can lie after the debug info.
 */
function movesWithDebugInfo({ header, sections }: ElfFile, { type }: Segment): boolean {
  return header.machine === EM.RISCV && type === PT.RISCV_ATTRIBUTES && sections.length > 0;
}

function segmentTableOf(file: ElfFile): Buffer {
  const segments = file.segments.map((segment) =>
    movesWithDebugInfo(file, segment) ? { ...segment, offset: 0 } : segment,
  );
  return PROGRAM_HEADER.encode(file.format, segments);
}

async function compareSections(
  a: ComparedFile,
  inA: Section | undefined,
  b: ComparedFile,
  inB: Section | undefined,
): Promise<Difference | undefined> {
  const section = plainName((inA ?? inB)?.name ?? '');
  const significant = (inA !== undefined && !a.isHarmless(inA)) || (inB !== undefined && !b.isHarmless(inB));
  const found = (what: string, fields?: Partial<Difference>): Difference =>
    difference(`section ${section}${what}`, { section, significant, ...fields });
  if (!inA || !inB) return found('', { change: changeOf(inA, inB) });

  if (!(await holdSameData(a, inA, b, inB))) {
    const sizes = plainSizeOf(inA) === plainSizeOf(inB) ? '' : ` (${plainSizeOf(inA)} and ${plainSizeOf(inB)} bytes)`;
    return found(sizes, {
      symbols: isLoaded(inA) && isLoaded(inB) ? changedSymbols(a.places, inA, b.places, inB) : [],
    });
  }
  // GNU strip adds SHF_INFO_LINK where a linker left it out.
  const flagsOf = (traits: Section): Section['flags'] =>
    withFlag(withFlag(traits, SHF.COMPRESSED, false), SHF.INFO_LINK, false).flags;
  const traitsOf = (traits: Section): string =>
    `${traits.type} ${flagsOf(traits)} ${traits.address} ${a.tables ? (traits.compression?.plainAlignment ?? traits.alignment) : ''}`;
  if (traitsOf(inA) !== traitsOf(inB)) return found(': its type, flags, address or alignment');
  return encodingOf(inA) === encodingOf(inB) ? undefined : found(': only its compression', { significant: false });
}

async function holdSameData(a: ComparedFile, inA: Section, b: ComparedFile, inB: Section): Promise<boolean> {
  if (!occupiesFile(inA) || !occupiesFile(inB))
    return occupiesFile(inA) === occupiesFile(inB) && sizeOf(inA) === sizeOf(inB);
  // GNU strip clears this table's link to the symbols, and then the linker ignores the table.
  if (inA.type === SHT.LLVM_ADDRSIG && (inA.link === 0 || inB.link === 0)) return true;
  const [meaningA, meaningB] = [a.tables?.meaningOf(inA), b.tables?.meaningOf(inB)];
  if (meaningA !== undefined || meaningB !== undefined) return meaningA === meaningB;
  if (inA.type !== SHT.NOTE || inA.compression || inB.compression) return haveSameContent(a.file, inA, b.file, inB);
  const [partsA, partsB] = [a.bytesWithoutBuildId(inA), b.bytesWithoutBuildId(inB)];
  return (
    partsA.length === partsB.length && partsA.every((part, index) => haveSameBytes(part, partsB[index] as SizedExtent))
  );
}

function compareGlobals(a: ObjectTables, b: ObjectTables): Difference[] {
  const symbols = pairUp(a.globals(), b.globals()).flatMap(([name, inA, inB]) => (inA === inB ? [] : [name]));
  return symbols.length > 0 ? [difference('global symbols', { symbols: symbols.sort(compareNames) })] : [];
}

/** Compares the bytes that no section covers: the rest of the segments, and whatever follows the image. */
function compareOtherBytes(
  a: ComparedFile,
  b: ComparedFile,
  skipsSections: boolean,
  isIgnored: NameTest,
): Difference[] {
  const differences: Difference[] = [];
  const fixedOf = ({ file }: ComparedFile): Span[] =>
    file.fixed.map(({ offset, content }) => span(offset, content.size));
  const coveredOf = ({ file, idSpans }: ComparedFile): Span[] => [
    ...idSpans,
    span(file.header.segmentsOffset, file.segments.length * file.header.segmentSize),
    ...file.segments
      .filter((segment) => movesWithDebugInfo(file, segment))
      .map(({ offset, fileSize }) => span(offset, fileSize)),
    ...file.sections
      .filter(
        (section) =>
          section.pinned && occupiesFile(section) && ((skipsSections && isLoaded(section)) || isIgnored(section.name)),
      )
      .map((section) => span(section.offset, sizeOf(section))),
  ];
  const bytesOf = ({ file: { source } }: ComparedFile, { start, end }: Span): SizedExtent =>
    end <= source.size ? range(source, start, end - start) : zeros(0);
  const rest = subtractSpans(
    mergeSpans([...fixedOf(a), ...fixedOf(b)]),
    mergeSpans([...coveredOf(a), ...coveredOf(b)]),
  );
  const first = rest.find((part) => !haveSameBytes(bytesOf(a, part), bytesOf(b, part)));
  if (first) differences.push(difference(`loaded bytes outside any section, from ${hex(first.start)}`));

  const [trailerA, trailerB] = [trailerOf(a.file), trailerOf(b.file)];
  if ((trailerA ?? trailerB) && !(trailerA && trailerB && haveSameBytes(trailerA, trailerB))) {
    differences.push(difference('the data after the ELF image', { change: changeOf(trailerA, trailerB) }));
  }
  return differences;
}

/**
 * Returns the data after the image. Without a section table, everything after the segments counts, since nothing shows
 * it to be harmless.
 */
function trailerOf({ source, sections, fixed, trailer }: ElfFile): SizedExtent | undefined {
  if (sections.length > 0) return trailer?.content;
  const last = fixed.at(-1);
  const rest = range(source, last ? last.offset + last.content.size : 0);
  return nonZeroParts(rest).length > 0 ? rest : undefined;
}
