/**
 * This directory reads, edits and writes ELF files without holding their content in memory. `read.ts` turns the headers
 * into an immutable `ElfFile`, whose sections are extents (see `io/extent.ts`). An edit (`edit/`) returns a new
 * `ElfFile`, in which `sections[i].index` is still `i` and every stored section number refers to that list. `write.ts`
 * lays it out.
 *
 * - A linked file is a program or shared library, as opposed to an object file.
 * - A loaded section has `SHF_ALLOC`, and so is in memory at run time.
 * - The fixed bytes are the program headers, segments and loaded sections of a linked file. No edit moves them, and
 *   only a patch changes them (`patches.ts`).
 * - A pinned section lies among the fixed bytes.
 * - Plain content is a section's content after decompression.
 * - A trailer is data after the ELF image: a kernel module's signature, or a payload such as a self-extracting archive.
 */
import { type Extent, type RangeExtent, readAll, sized, type SizedExtent, toSource, zeros } from '../io/extent';
import type { Source } from '../io/source';
import { ET, SHF, SHT } from './constants';
import type { Format } from './format';
import type { FileHeader, SectionHeader, Segment } from './records';

export interface SectionCompression {
  /** `zlib-gnu` is the older `.zdebug` form. An `unknown` section can be copied or removed, but not read. */
  readonly encoding: 'zlib' | 'zstd' | 'zlib-gnu' | 'unknown';
  /** The `ch_type`, if it is unknown. */
  readonly unknownType?: number;
  readonly plainSize: number;
  readonly plainAlignment: number;
}

export interface Section extends Omit<SectionHeader, 'size'> {
  readonly index: number;
  readonly name: string;
  /** The bytes as stored. For `SHT_NOBITS`, zeros of the size in memory. */
  readonly content: Extent;
  readonly compression?: SectionCompression;
  /**
   * Whether the section's bytes are among the file's `fixed` ones, so that it stays at `offset`. Other sections get an
   * offset when written.
   */
  readonly pinned: boolean;
}

export interface Placed {
  readonly offset: number;
  readonly content: SizedExtent;
}

/** The parts of a file that are needed to read a section's content. */
export interface ElfContext {
  readonly source: Source;
  readonly format: Format;
}

/** The ELF header and the program headers, which can be read without a section table. */
export interface ElfHeaders extends ElfContext {
  readonly ident: Buffer;
  readonly header: FileHeader;
  readonly segments: readonly Segment[];
}

export interface ElfFile extends ElfHeaders {
  readonly sections: readonly Section[];
  /** The index of the section name table, or zero if there is none. */
  readonly nameTableIndex: number;
  /** The bytes that may not move, in order: program headers, segments and loaded sections. */
  readonly fixed: readonly Placed[];
  /** The changes that were made to the fixed bytes of `source`. `fixed` has them already. */
  readonly patches?: readonly Placed[];
  /** Whether the file holds debug info for a program, and not the program: a `.debug`, `.dwo`, `.dwp` or dwz file. */
  readonly isDebugOnly: boolean;
  /** The data after the ELF image, unless that is only zeros. */
  readonly trailer?: { readonly kind: 'payload' | 'signature'; readonly content: RangeExtent };
}

export const NULL_SECTION: Section = {
  index: 0,
  name: '',
  nameOffset: 0,
  type: SHT.NULL,
  flags: 0,
  address: 0n,
  offset: 0,
  link: 0,
  info: 0,
  alignment: 0,
  entrySize: 0,
  content: zeros(0),
  compression: undefined,
  pinned: true,
};

/** Returns `{ ...section, ...changes }`, but always with the same object shape, which V8 handles much faster. */
export function edited(section: Section, changes: Partial<Section>): Section {
  const copy = {
    index: section.index,
    name: section.name,
    nameOffset: section.nameOffset,
    type: section.type,
    flags: section.flags,
    address: section.address,
    offset: section.offset,
    link: section.link,
    info: section.info,
    alignment: section.alignment,
    entrySize: section.entrySize,
    content: section.content,
    compression: section.compression,
    pinned: section.pinned,
  };
  return Object.assign(copy, changes);
}

export function isRelocatable(file: ElfHeaders): boolean {
  return file.header.type === ET.REL;
}

export function hasFlag(section: Pick<Section, 'flags'>, flag: number): boolean {
  return (section.flags & flag) !== 0;
}

/** Sets or clears a flag by adding or subtracting, since a bit operator would drop the upper 32 bits. */
export function withFlag(section: Section, flag: number, isSet: boolean): Section {
  return hasFlag(section, flag) === isSet
    ? section
    : edited(section, { flags: section.flags + (isSet ? flag : -flag) });
}

export function isLoaded(section: Pick<Section, 'flags'>): boolean {
  return hasFlag(section, SHF.ALLOC);
}

export function occupiesFile(section: Pick<Section, 'type'>): boolean {
  return section.type !== SHT.NOBITS && section.type !== SHT.NULL;
}

export function isRelocations(section: Section): boolean {
  return section.type === SHT.REL || section.type === SHT.RELA || section.type === SHT.CREL;
}

export function infoIsSection(section: Section): boolean {
  return isRelocations(section) || hasFlag(section, SHF.INFO_LINK);
}

export function sizeOf(section: Section): number {
  return sized(section.content).size;
}

export function findSection(file: ElfFile, name: string): Section | undefined {
  return file.sections.find((section) => section.name === name && occupiesFile(section));
}

export function readContent(file: ElfContext, section: Section): Buffer {
  return readAll(section.content, file.source, `section ${section.name}`);
}

/** Returns a section's stored bytes, for reading by position. */
export function contentSource(file: ElfContext, section: Section): Source {
  return toSource(sized(section.content), file.source, file.source.name);
}

export function withContent(section: Section, content: Extent): Section {
  return edited(section, { content, compression: undefined, pinned: false });
}

/** Puts each of `changed` at its index. */
export function withSections(file: ElfFile, changed: readonly Section[]): ElfFile {
  if (changed.length === 0) return file;
  const sections = [...file.sections];
  for (const section of changed) sections[section.index] = section;
  return { ...file, sections };
}

export type NewSection = Pick<Section, 'name' | 'content'> & Partial<Omit<Section, 'index'>>;

export function newSection(index: number, fields: NewSection): Section {
  return edited(edited(NULL_SECTION, { index, type: SHT.PROGBITS, alignment: 1, pinned: false }), fields);
}

export function addSection(file: ElfFile, fields: NewSection): ElfFile {
  return withSections(file, [newSection(file.sections.length, fields)]);
}

/** Adds a section, or replaces the section that has the same name. */
export function putSection(file: ElfFile, fields: NewSection): ElfFile {
  const existing = file.sections.find((section) => section.name === fields.name);
  return withSections(file, [newSection(existing?.index ?? file.sections.length, fields)]);
}
