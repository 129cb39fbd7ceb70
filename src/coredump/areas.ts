/**
 * Works out which ranges of a process's memory belong to which file. A loader maps a program or library segment by
 * segment, with its code executable. A symbolizer or a linker maps the same kind of file as plain data, which is not a
 * module.
 */
import { compareAddresses, lastWhere } from '../base/search';
import { ELF_MAGIC, PF, PT } from '../elf/constants';
import { type MappedImage, readImage, startsWithElf } from './image';
import type { Memory } from './memory';
import type { Mapping } from './notes';
import { findHeaderCopies } from './without-file-list';

export interface Area {
  readonly start: bigint;
  end: bigint;
  /** The image is undefined if no ELF header was dumped at `start`. */
  readonly image?: MappedImage;
  /** Whether the area is an ELF file that was mapped as data, and not by a loader. */
  readonly isData: boolean;
  readonly mappings: Mapping[];
}

const DELETED = / \(deleted\)$/;
const PSEUDO_FILE = /^([^/]|\/dev\/|\/SYSV[0-9a-f]{8}|\/memfd:|\/\[|\/anon_hugepage)/;

/** Groups the mappings into areas, and returns those in address order. */
export function findAreas(memory: Memory, mappings: readonly Mapping[]): Area[] {
  const byStart = new Map(mappings.map((mapping) => [mapping.start, mapping]));
  const sorted = [...mappings].sort((a, b) => compareAddresses(a.start, b.start));
  const starts = [...new Set([...memory.segments.map(({ address }) => address), ...byStart.keys()])].sort(
    compareAddresses,
  );
  // The loader writes to the second mapping of a first page, so that one is dumped even where headers are not.
  const firstPages = new Map(
    mappings.filter(({ start, offset }) => !offset && startsWithElf(memory, start)).map((page) => [page.path, page]),
  );
  const copies = mappings.length === 0 ? findHeaderCopies(memory) : undefined;
  const headless = new Map<string | undefined, Area>();
  const areas: Area[] = [];
  for (const start of starts) {
    const mapping = byStart.get(start);
    const last = areas.at(-1);
    if (last && continues(last, start, mapping)) {
      if (mapping) last.mappings.push(mapping);
      if (mapping && !last.image) last.end = mapping.end;
      continue;
    }
    // Other mappings can lie in the gap between a file's segments.
    const earlier = mapping?.offset ? headless.get(mapping.path) : undefined;
    if (mapping && earlier) {
      earlier.mappings.push(mapping);
      continue;
    }
    const copy = mapping && !startsWithElf(memory, start) ? firstPages.get(mapping.path) : copies?.get(start);
    const image = mapping?.offset ? undefined : readImage(memory, start, copy);
    const isData = image !== undefined && !wasMappedByLoader(memory, image, mapping?.path, sorted);
    const end = isData ? (mapping?.end ?? start + 1n) : (image?.end ?? mapping?.end);
    if (end === undefined) continue;
    const area = { start, end, image, isData, mappings: mapping ? [mapping] : [] };
    areas.push(area);
    if (!image) headless.set(mapping?.path, area);
  }
  return areas;
}

/**
 * Tells whether the memory at `start` continues an area. A small file's first page is often mapped again for its next
 * segment.
 */
function continues({ image, end, mappings }: Area, start: bigint, next: Mapping | undefined): boolean {
  const isSameFile = next?.path === mappings[0]?.path;
  if (image) return start < end && (!next || isSameFile);
  const startsOver = next?.offset === 0n && mappings.at(-1)?.offset !== 0n;
  return isSameFile && !startsOver;
}

/** Returns the range that holds the address. The ranges must be sorted. */
export function rangeAround<T extends Omit<Mapping, 'path' | 'offset'>>(
  ranges: readonly T[],
  address: bigint,
): T | undefined {
  const last = lastWhere(ranges, ({ start }) => start <= address);
  return last && address < last.end ? last : undefined;
}

/** Returns the path of an area's file, without the " (deleted)" that Linux appends if the file is gone. */
export function fileOf({ mappings: [first] }: Area): { path: string; wasDeleted: boolean } | undefined {
  return first && { path: first.path.replace(DELETED, ''), wasDeleted: DELETED.test(first.path) };
}

export function isNamedLikeLibrary(area: Area): boolean {
  return /\.so(\.\d+)*$/.test(fileOf(area)?.path ?? '');
}

/** Tells whether an area looks like a program or library, going by its memory alone. */
export function mayBeModule(memory: Memory, area: Area): boolean {
  const { start, image, isData, mappings } = area;
  if (image) return !isData;
  const [first, second] = mappings;
  const magic = first?.offset === 0n ? memory.read(start, ELF_MAGIC.length) : Buffer.alloc(0);
  if (!first || PSEUDO_FILE.test(first.path) || (magic.length > 0 && !magic.equals(ELF_MAGIC))) return false;
  if (mappings.some((mapping) => isExecutable(memory, mapping.start))) return true;
  // A loader maps a file from offset 0, and each later mapping reaches at least as far into the file.
  const reach = (mapping: Mapping): bigint => mapping.offset + mapping.end - mapping.start;
  return isNamedLikeLibrary(area) && first.offset === 0n && second !== undefined && reach(second) >= reach(first);
}

/**
 * An image counts as loaded if its code is executable. gcore records no permissions for the mappings that it leaves
 * out, so an image also counts if its segments are mapped one by one, each where its program header says.
 */
function wasMappedByLoader(
  memory: Memory,
  image: MappedImage,
  path: string | undefined,
  mappings: readonly Mapping[],
): boolean {
  const loads = image.headers.segments.filter(({ type, fileSize }) => type === PT.LOAD && fileSize > 0);
  const places = loads.map(({ address, offset, flags }) => {
    const at = image.bias + address;
    const mapping = rangeAround(mappings, at);
    const isInPlace = mapping && mapping.path === path && mapping.offset + (at - mapping.start) === BigInt(offset);
    return { mapping, isInPlace, runs: flags & PF.X && (isInPlace || !mapping) && isExecutable(memory, at) };
  });
  if (places.some(({ runs }) => runs)) return true;
  return places.every(({ isInPlace }) => isInPlace) && new Set(places.map(({ mapping }) => mapping)).size > 1;
}

function isExecutable(memory: Memory, address: bigint): boolean {
  return ((memory.segmentAt(address)?.flags ?? 0) & PF.X) !== 0;
}
