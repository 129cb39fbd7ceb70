/** What a core says about its process: the command, and the programs and libraries that were mapped. */
import { DbgtoolError } from '../base/errors';
import { formatSize } from '../base/quantities';
import { ELF_MAGIC, ET, PF } from '../elf/constants';
import { readHeaders } from '../elf/read';
import { lastWhere } from '../elf/spans';
import type { Source } from '../io/source';
import { readArguments } from './command-line';
import { type Image, readImage, startsWithElf } from './image';
import { readLinkMap } from './link-map';
import { compareAddresses, Memory } from './memory';
import { AT, type Mapping, readCoreNotes } from './notes';

export interface MappedModule {
  /** Only a hint: the file may be gone, or in a container. */
  readonly path: string | undefined;
  /** The name by which the loader opened it. */
  readonly loadedAs: string | undefined;
  readonly wasDeleted: boolean;
  readonly isMain: boolean;
  readonly isVdso: boolean;
  /** Undefined if its headers were not dumped. */
  readonly image: Image | undefined;
  readonly regions: readonly Omit<Mapping, 'path'>[];
}

export interface DumpedProcess {
  readonly command: string | undefined;
  readonly arguments: readonly string[] | undefined;
  /** As it was given to execve(2). */
  readonly executable: string | undefined;
  readonly modules: readonly MappedModule[];
  readonly isCut: boolean;
  readonly warnings: readonly string[];
}

const DELETED = / \(deleted\)$/;
const PSEUDO_FILE = /^([^/]|\/dev\/|\/SYSV[0-9a-f]{8}|\/memfd:|\/\[|\/anon_hugepage)/;

interface Area {
  readonly start: bigint;
  end: bigint;
  readonly image?: Image;
  readonly mappings: Mapping[];
}

export function readProcess(source: Source): DumpedProcess {
  const core = readHeaders(source);
  if (core.header.type !== ET.CORE) throw new DbgtoolError('unsupported', source.name, 'is not a core file');
  const memory = new Memory(core);
  const notes = readCoreNotes(core);
  const { auxv } = notes;
  const executableAt = auxv.get(AT.EXECFN);
  const executable = executableAt === undefined ? undefined : memory.string(executableAt);

  const areas = findAreas(memory, notes.mappings ?? []);
  const areaAt = (address: bigint | undefined): Area | undefined => (address ? areaAround(areas, address) : undefined);
  const [main, vdso, loader] = [AT.PHDR, AT.SYSINFO_EHDR, AT.BASE].map((key) => areaAt(auxv.get(key)));
  const loadedNames = new Map(readLinkMap(memory, main?.image).map(({ name, dynamic }) => [areaAt(dynamic), name]));
  if (main?.image?.interpreter !== undefined && !loadedNames.has(loader))
    loadedNames.set(loader, main.image.interpreter);

  const modules = areas
    .filter((area) => area.image || area === main || loadedNames.has(area) || mayBeModule(memory, area))
    .map((area): MappedModule => {
      const mapped = area.mappings[0]?.path;
      const loadedAs = area === main ? executable : loadedNames.get(area);
      const path = area === vdso ? '[vdso]' : (mapped?.replace(DELETED, '') ?? loadedAs);
      const regions = area.mappings.length > 0 ? area.mappings : [{ start: area.start, end: area.end, offset: 0n }];
      return {
        path,
        loadedAs,
        wasDeleted: DELETED.test(mapped ?? ''),
        isMain: area === main,
        isVdso: area === vdso,
        image: area.image,
        regions,
      };
    });

  const found = readArguments(memory, notes);
  const fullSize = core.segments.reduce(
    (size, { offset, fileSize }) => Math.max(size, fileSize > 0 ? offset + fileSize : 0),
    0,
  );
  const isCut = fullSize > source.size;
  const warnings = isCut
    ? [`is cut short at ${formatSize(source.size)} of ${formatSize(fullSize)}, so the results are partial`]
    : [];
  return { command: found?.join(' ') ?? notes.shortCommand, arguments: found, executable, modules, isCut, warnings };
}

/** The stretches of memory that each belong to one file, by address. */
function findAreas(memory: Memory, mappings: readonly Mapping[]): Area[] {
  const byStart = new Map(mappings.map((mapping) => [mapping.start, mapping]));
  const starts = [...new Set([...memory.segments.map(({ address }) => address), ...byStart.keys()])].sort(
    compareAddresses,
  );
  // The loader writes to the second mapping of a first page, so that one is dumped even where headers are not.
  const firstPages = new Map(
    mappings.filter(({ start, offset }) => !offset && startsWithElf(memory, start)).map((page) => [page.path, page]),
  );
  const headless = new Map<string | undefined, Area>();
  const areas: Area[] = [];
  for (const start of starts) {
    const mapping = byStart.get(start);
    const last = areas.at(-1);
    const isSameFile = mapping?.path === last?.mappings[0]?.path;
    // A small file's first page is often mapped again for its next segment, and that is no second module.
    const continues = last && (last.image ? start < last.end && (!mapping || isSameFile) : mapping && isSameFile);
    if (continues) {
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
    const copy = mapping && !startsWithElf(memory, start) ? firstPages.get(mapping.path) : undefined;
    const image = mapping?.offset ? undefined : readImage(memory, start, copy);
    const end = image?.end ?? mapping?.end;
    if (end === undefined) continue;
    const area = { start, end, image, mappings: mapping ? [mapping] : [] };
    areas.push(area);
    if (!image) headless.set(mapping?.path, area);
  }
  return areas;
}

function areaAround(areas: readonly Area[], address: bigint): Area | undefined {
  const area = lastWhere(areas, ({ start }) => start <= address);
  return area && address < area.end ? area : undefined;
}

/** For a file whose headers are not in the core. A data file is neither executed nor named like a library. */
function mayBeModule(memory: Memory, { start, mappings }: Area): boolean {
  const [first] = mappings;
  const magic = first?.offset === 0n ? memory.read(start, ELF_MAGIC.length) : Buffer.alloc(0);
  if (!first || PSEUDO_FILE.test(first.path) || (magic.length > 0 && !magic.equals(ELF_MAGIC))) return false;
  const isExecuted = mappings.some((mapping) => (memory.segmentAt(mapping.start)?.flags ?? 0) & PF.X);
  return isExecuted || /\.so(\.\d+)*$/.test(first.path.replace(DELETED, ''));
}
