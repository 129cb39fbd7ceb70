/** What a core says about its process: the command, and the programs and libraries that were mapped. */
import { DbgtoolError } from '../base/errors';
import { formatSize } from '../base/quantities';
import { DT, ET } from '../elf/constants';
import { readHeaders } from '../elf/read';
import type { Source } from '../io/source';
import { type Area, fileOf, findAreas, isNamedLikeLibrary, mayBeModule, rangeAround } from './areas';
import { readArguments } from './command-line';
import type { Image } from './image';
import { readLinkMap } from './link-map';
import { Memory } from './memory';
import { AT, type Mapping, readCoreNotes } from './notes';

export interface MappedModule {
  /** Only a hint: the file may be gone, or in a container. */
  readonly path: string | undefined;
  /** The name by which the loader opened it. */
  readonly loadedAs: string | undefined;
  readonly wasDeleted: boolean;
  readonly isMain: boolean;
  /** Whether the kernel started it. That is the main module, unless that was run as `ld.so PROGRAM`. */
  readonly wasExecuted: boolean;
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

export function readProcess(source: Source): DumpedProcess {
  const core = readHeaders(source);
  if (core.header.type !== ET.CORE) throw new DbgtoolError('unsupported', source.name, 'is not a core file');
  const memory = new Memory(core);
  const notes = readCoreNotes(core);
  const { auxv } = notes;
  const executableAt = auxv.get(AT.EXECFN);
  const executable = executableAt === undefined ? undefined : memory.string(executableAt);

  const areas = findAreas(memory, notes.mappings ?? []);
  const areaAt = (address: bigint | undefined): Area | undefined => (address ? rangeAround(areas, address) : undefined);
  const [executed, vdso, loader] = [AT.PHDR, AT.SYSINFO_EHDR, AT.BASE].map((key) => areaAt(auxv.get(key)));
  const likely = new Set(areas.filter((area) => [executed, vdso].includes(area) || mayBeModule(memory, area)));
  const main = (loader ? undefined : programRunBy(executed, [...likely])) ?? executed;

  // The loader is in every namespace, and its first name is the one that counts.
  const links = readLinkMap(memory, main?.image).reverse();
  const loadedNames = new Map(links.map(({ name, dynamic }) => [areaAt(dynamic), name]));
  if (main?.image?.interpreter !== undefined && !loadedNames.has(loader))
    loadedNames.set(loader, main.image.interpreter);

  const modules = areas
    .filter((area) => likely.has(area) || loadedNames.has(area))
    .map((area): MappedModule => {
      const file = fileOf(area);
      const loadedAs = loadedNames.get(area) ?? (area === executed ? executable : undefined);
      return {
        path: area === vdso ? '[vdso]' : (file?.path ?? loadedAs),
        loadedAs,
        wasDeleted: file?.wasDeleted ?? false,
        isMain: area === main,
        wasExecuted: area === executed,
        isVdso: area === vdso,
        image: area.image,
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
  return { command: found?.join(' ') ?? notes.shortCommand, arguments: found, executable, modules, isCut, warnings };
}

/**
 * After `ld.so PROGRAM`, all that the kernel recorded is about the loader. The program is the one module in which the
 * loader filled in `DT_DEBUG`. Where that was not dumped, names have to do.
 */
function programRunBy(executed: Area | undefined, modules: readonly Area[]): Area | undefined {
  const hasLinkMap = ({ image }: Area): boolean => Boolean(image?.dynamic.get(DT.DEBUG));
  if (!executed || hasLinkMap(executed)) return undefined;
  const others = modules.filter((area) => area !== executed && area.mappings.length > 0);
  const isLoader = /\/ld[^/]*\.so[^/]*$/.test(fileOf(executed)?.path ?? '');
  return others.find(hasLinkMap) ?? (isLoader ? others.find((area) => !isNamedLikeLibrary(area)) : undefined);
}
