import { DbgtoolError } from '../base/errors';
import { sum } from '../base/quantities';
import { elfFilesIn, isArchive, isThinArchive } from '../containers/ar/read';
import { readOrigin } from '../debugfile/origin-note';
import { formatDwoId } from '../dwarf/root-entry';
import { readSkeletons, readVersions } from '../dwarf/survey';
import { unitsOfFile } from '../dwp/inputs';
import { readBuildId } from '../elf/build-id';
import { encodingOf, plainSizeOf } from '../elf/compression';
import { SHF, SHT } from '../elf/constants';
import { hasDebugInfo, isDebugSection, MINI_DEBUG_SECTION } from '../elf/debug-sections';
import { type FileKind, kindOf, machineName, readSoname } from '../elf/describe';
import { isElf } from '../elf/identify';
import { type AltLink, type DebugLink, readAltLink, readDebugLink } from '../elf/links';
import {
  type ElfFile,
  findSection,
  hasFlag,
  isLoaded,
  isRelocations,
  occupiesFile,
  type Section,
  sizeOf,
} from '../elf/model';
import { readElf } from '../elf/read';
import { staticSymbolSection } from '../elf/symbols';
import { withFile } from '../fs/file-source';
import type { Source } from '../io/source';
import { gatherInputs } from '../run/inputs';
import type { WorkItem } from '../run/items';
import type { ExcludeOptions } from '../run/rewrite-all';
import { Run, type RunOptions, type Task } from '../run/run';

/** Options of {@link info}. */
export interface InfoOptions extends RunOptions, ExcludeOptions {
  /** ELF files, static archives, and directories to search for both. An archive is described member by member. */
  readonly files: readonly string[];
}

type Category = 'code' | 'data' | 'debug' | 'symbols' | 'other';

/** What {@link info} says about one ELF file. */
export interface FileInfo {
  readonly file: string;
  readonly size: number;
  readonly kind: FileKind;
  readonly architecture: string;
  readonly bits: 32 | 64;
  readonly byteOrder: 'little' | 'big';
  /** The build-id in lower-case hex, of any length. */
  readonly buildId: string | null;
  readonly soname: string | null;
  readonly debugLink: DebugLink | null;
  readonly altLink: AltLink | null;
  readonly hasDebugInfo: boolean;
  readonly hasSymbols: boolean;
  readonly hasMiniDebugInfo: boolean;
  /** Whether it is a debug file from which `unstrip` can give the original byte for byte. */
  readonly hasOrigin: boolean;
  readonly dwarfVersions: readonly number[];
  /** The split units that the file's skeletons refer to. */
  readonly splitUnits: readonly { readonly id: string; readonly name: string; readonly folder: string | null }[];
  /** The split units that the file holds. `indexVersion` is that of the DWP file that they are in, or would go in. */
  readonly package: { readonly indexVersion: 2 | 5; readonly compileUnits: number; readonly typeUnits: number } | null;
  readonly trailer: { readonly kind: 'payload' | 'signature'; readonly size: number } | null;
  /** The bytes that each category takes. Headers and padding count as `other`. */
  readonly sizes: Readonly<Record<Category, number>>;
  /** The sections that take room in the file. */
  readonly sections: readonly {
    readonly name: string;
    readonly category: Category;
    readonly size: number;
    readonly plainSize: number;
    readonly compression: 'unknown' | 'none' | 'zlib' | 'zstd' | 'zlib-gnu';
  }[];
  readonly warnings: readonly string[];
}

/** Describes ELF files: their kind, ids, links to debug info, and section sizes. */
export function info(options: InfoOptions): Promise<{ files: FileInfo[] }> {
  return Run.start(options, null, async (run) => {
    const named = new Set(options.files);
    const inputs = gatherInputs(run, options.files, { exclude: options.exclude }).flatMap(({ path, size, aliases }) =>
      [path, ...aliases].map((name) => ({ path: name, size, isNamed: named.has(name) })),
    );
    const files = (await run.share(INFO_TASK, {}, inputs)).flat();
    if (files.length === 0 && !run.hasFailed)
      throw new DbgtoolError('not-found', options.files[0] ?? null, 'has no ELF files');
    return { files };
  });
}

interface InfoInput extends WorkItem {
  /** A file that was named must be ELF. Other files were found in a directory, and are skipped if they are not. */
  readonly isNamed: boolean;
}

export const INFO_TASK: Task<object, InfoInput, FileInfo[]> = {
  name: 'info',
  start: () => (input) => withFile(input.path, (source) => describeAll(source, input)),
};

async function describeAll(source: Source, { isNamed }: InfoInput): Promise<FileInfo[]> {
  if (!isNamed && (isThinArchive(source) || !(isElf(source) || isArchive(source)))) return [];
  const parts = elfFilesIn(source);
  if (isNamed && parts.length === 0)
    throw new DbgtoolError('not-elf', source.name, 'is a static archive with no ELF members');
  const described: FileInfo[] = [];
  for (const part of parts) described.push(await describe(readElf(part)));
  return described;
}

async function describe(file: ElfFile): Promise<FileInfo> {
  const { source, format, trailer } = file;
  const warnings: string[] = [];
  // A damaged part gives a warning, and the rest of the file is still described.
  const orElse = async <T>(fallback: T, read: () => Promise<T> | T): Promise<T> => {
    try {
      return await read();
    } catch (error) {
      if (!(error instanceof DbgtoolError) || (error.code !== 'malformed' && error.code !== 'unsupported')) throw error;
      if (!warnings.includes(error.reason)) warnings.push(error.reason);
      return fallback;
    }
  };
  const versions = await orElse([], async () => [
    ...(await readVersions(file, '.debug_info')),
    ...(await readVersions(file, '.debug_info.dwo')),
  ]);
  const skeletons = await orElse([], () => readSkeletons(file));
  const units = await orElse([], () => unitsOfFile(file));
  const compileUnits = units.filter(({ kind }) => kind === 'compile').length;

  const sections = file.sections
    .filter((section) => occupiesFile(section) && sizeOf(section) > 0)
    .map((section) => ({
      name: section.name,
      category: categoryOf(file, section),
      size: sizeOf(section),
      plainSize: plainSizeOf(section),
      compression: encodingOf(section),
    }));
  const total = (wanted: Category): number => sum(sections, ({ category, size }) => (category === wanted ? size : 0));
  const sizes = { code: total('code'), data: total('data'), debug: total('debug'), symbols: total('symbols') };

  return {
    file: source.name,
    size: source.size,
    kind: kindOf(file),
    architecture: machineName(file),
    bits: format.is64 ? 64 : 32,
    byteOrder: format.littleEndian ? 'little' : 'big',
    buildId: readBuildId(file),
    soname: readSoname(file) ?? null,
    debugLink: (await orElse(undefined, () => readDebugLink(file))) ?? null,
    altLink: (await orElse(undefined, () => readAltLink(file))) ?? null,
    hasDebugInfo: hasDebugInfo(file),
    hasSymbols: staticSymbolSection(file) !== undefined,
    hasMiniDebugInfo: findSection(file, MINI_DEBUG_SECTION) !== undefined,
    hasOrigin: (await orElse(undefined, () => readOrigin(file))) !== undefined,
    dwarfVersions: [...new Set(versions)].sort(),
    splitUnits: skeletons.map(({ id, name, directory }) => ({ id: formatDwoId(id), name, folder: directory ?? null })),
    package: units[0] ? { indexVersion: units[0].version, compileUnits, typeUnits: units.length - compileUnits } : null,
    trailer: trailer ? { kind: trailer.kind, size: trailer.content.size } : null,
    sizes: { ...sizes, other: Math.max(0, source.size - sum(Object.values(sizes), Number)) },
    sections,
    warnings,
  };
}

function categoryOf(file: ElfFile, section: Section): Category {
  if (isLoaded(section)) return hasFlag(section, SHF.EXECINSTR) ? 'code' : 'data';
  const subject = (isRelocations(section) && file.sections[section.info]) || section;
  if (isDebugSection(subject)) return 'debug';
  const isSymbolic = section.type === SHT.SYMTAB || section.type === SHT.SYMTAB_SHNDX || section.name === '.strtab';
  return isSymbolic || section.name === MINI_DEBUG_SECTION ? 'symbols' : 'other';
}
