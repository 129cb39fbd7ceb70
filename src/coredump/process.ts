/**
 * To open a core, a debugger needs the exact files that the process had loaded. A core does not list their build-ids,
 * so this directory works them out from its notes and from the memory that was dumped.
 *
 * - A module is a program or shared library in the process, or the vDSO.
 * - A mapping is one range of a file in memory, as the `NT_FILE` note lists it (`notes.ts`).
 * - An area is the run of mappings that belongs to one copy of a file (`areas.ts`). Not every area is a module.
 * - An image is a module's ELF headers, notes and dynamic section, as read from the dumped memory (`image.ts`).
 * - The bias is what the loader added to the addresses that the module was linked with.
 */
import { DbgtoolError } from '../base/errors';
import { formatSize } from '../base/quantities';
import { compareAddresses } from '../base/search';
import { DT, ET } from '../elf/constants';
import type { ElfHeaders } from '../elf/model';
import { readHeaders } from '../elf/read';
import type { Source } from '../io/source';
import { type Area, fileOf, findAreas, isNamedLikeLibrary, mayBeModule, rangeAround } from './areas';
import { readArguments } from './command-line';
import { linkedStart, type MappedImage } from './image';
import { readLinkMap } from './link-map';
import { Memory } from './memory';
import { AT, type Mapping, readCoreNotes } from './notes';
import { rangeOfUndumped } from './without-file-list';

const MAX_MODULE_SIZE = 1n << 32n;

export interface MappedModule {
  /** The path is only a hint, since the file may be gone, or in a container. */
  readonly path: string | undefined;
  /** The name by which the loader opened it. */
  readonly loadedAs: string | undefined;
  readonly wasDeleted: boolean;
  readonly isMain: boolean;
  /**
   * Whether the kernel started it. The kernel starts the main module, unless the program was run as `ld.so PROGRAM`.
   */
  readonly wasExecuted: boolean;
  readonly isVdso: boolean;
  /** The image is undefined if the module's headers were not dumped. */
  readonly image: MappedImage | undefined;
  /** The addresses of its entry point and its dynamic section, if the kernel or the loader recorded them. */
  readonly entry: bigint | undefined;
  readonly dynamic: bigint | undefined;
  readonly regions: readonly Omit<Mapping, 'path'>[];
}

export interface DumpedProcess {
  readonly memory: Memory;
  readonly command: string | undefined;
  readonly arguments: readonly string[] | undefined;
  /** The program's path, as it was given to execve(2). */
  readonly executable: string | undefined;
  readonly modules: readonly MappedModule[];
  /** Whether the core file is truncated. */
  readonly isCut: boolean;
  readonly warnings: readonly string[];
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
  const undumped = notes.mappings ? [] : findUndumped(memory, areas, auxv);
  areas.push(...undumped);
  areas.sort((a, b) => compareAddresses(a.start, b.start));
  const areaAt = (address: bigint | undefined): Area | undefined => (address ? rangeAround(areas, address) : undefined);
  const [executed, vdso, loader] = [AT.PHDR, AT.SYSINFO_EHDR, AT.BASE].map((key) => areaAt(auxv.get(key)));
  const known = new Set([executed, vdso, ...undumped]);
  const likely = new Set(areas.filter((area) => known.has(area) || mayBeModule(memory, area)));
  const main = (loader ? undefined : programRunBy(executed, [...likely])) ?? executed;

  // The loader is listed in every namespace. The list is reversed so that its first name ends up in the map.
  const links = readLinkMap(memory, main?.image, auxv.get(AT.BASE)).reverse();
  const loadedNames = new Map(links.filter(({ name }) => name).map(({ name, dynamic }) => [areaAt(dynamic), name]));
  const dynamicSections = new Map(links.map(({ dynamic }) => [areaAt(dynamic), dynamic]));
  if (main?.image?.interpreter !== undefined && !loadedNames.has(loader))
    loadedNames.set(loader, main.image.interpreter);

  const programName = executable || (notes.mappings ? undefined : notes.shortCommand?.split(' ')[0]);
  const modules = areas
    .filter((area) => likely.has(area) || loadedNames.has(area))
    .map((area): MappedModule => {
      const file = fileOf(area);
      const loadedAs = loadedNames.get(area) || (area === executed && programName) || undefined;
      return {
        path: area === vdso ? '[vdso]' : (file?.path ?? loadedAs),
        loadedAs,
        wasDeleted: file?.wasDeleted ?? false,
        isMain: area === main,
        wasExecuted: area === executed,
        isVdso: area === vdso,
        image: area.image,
        entry: area === executed ? auxv.get(AT.ENTRY) : undefined,
        dynamic: dynamicSections.get(area),
        regions: area.mappings.length > 0 ? area.mappings : [{ start: area.start, end: area.end, offset: 0n }],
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
  return {
    memory,
    command: found?.join(' ') ?? notes.shortCommand,
    arguments: found,
    executable,
    modules,
    isCut,
    warnings,
  };
}

/** Finds the modules that have no area because none of their headers were dumped. */
function findUndumped(memory: Memory, areas: readonly Area[], auxv: ReadonlyMap<bigint, bigint>): Area[] {
  const [program = 0n, loader = 0n] = [auxv.get(AT.PHDR), auxv.get(AT.BASE)];
  const [first, ...libraries] = readLinkMap(memory, rangeAround(areas, program)?.image, loader);
  // A library starts at its bias if it was linked at zero. The vDSO of older kernels was linked at the top of memory.
  const linkedAtZero = libraries.filter(({ bias, dynamic }) => dynamic > bias && dynamic - bias < MAX_MODULE_SIZE);
  const dynamicSections = new Map([
    [loader, undefined],
    ...linkedAtZero.map(({ bias, dynamic }) => [bias, dynamic] as const),
    [program, first?.dynamic],
  ]);
  return [...dynamicSections].flatMap(([address, dynamic]) => {
    const isKnown = rangeAround(areas, address) ?? rangeAround(areas, dynamic ?? address);
    const range = isKnown ? undefined : rangeOfUndumped(memory, address, dynamic);
    return range ? [{ ...range, isData: false, mappings: [] }] : [];
  });
}

/** Returns what the loader added to the addresses of a module, given the headers of its file. */
export function biasOf({ image, regions }: MappedModule, headers: ElfHeaders | undefined): bigint {
  return image?.bias ?? (regions[0]?.start ?? 0n) - ((headers && linkedStart(headers)) ?? 0n);
}

/**
 * After `ld.so PROGRAM`, all that the kernel recorded is about the loader. The program is the one module in which the
 * loader filled in `DT_DEBUG`. If that was not dumped, it is the first module not named like a library.
 */
function programRunBy(executed: Area | undefined, modules: readonly Area[]): Area | undefined {
  const hasLinkMap = ({ image }: Area): boolean => Boolean(image?.dynamic.get(DT.DEBUG));
  if (!executed || hasLinkMap(executed)) return undefined;
  const others = modules.filter((area) => area !== executed && area.mappings.length > 0);
  const isLoader = /\/ld[^/]*\.so[^/]*$/.test(fileOf(executed)?.path ?? '');
  return others.find(hasLinkMap) ?? (isLoader ? others.find((area) => !isNamedLikeLibrary(area)) : undefined);
}
