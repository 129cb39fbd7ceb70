/** Sorts all the files of a command's operands by what a store or a tarball can do with them. None is left out. */
import { DbgtoolError } from '../base/errors';
import { canHaveDebugFile, type ShallowFile } from '../containers/classify';
import { UnsupportedFormat, unsupportedFormatOf } from '../containers/identify';
import type { UnitSource } from '../dwp/assemble';
import { programNameOfDwp } from '../dwp/names';
import { BuildId } from '../elf/build-id';
import { hasDebugInfo } from '../elf/debug-sections';
import { coreError, kindOf } from '../elf/describe';
import { describeNonElf } from '../elf/identify';
import { readIdentity } from '../elf/links';
import type { ElfFile } from '../elf/model';
import type { FilePool } from '../fs/file-pool';
import { namesOf } from '../lookup/names';
import { locateInStore } from '../store/layout';
import { findDebugLinkTargets } from './debuglink-targets';
import type { Input } from './inputs';
import { type OperandFile, OperandReader, type ReadOptions, type Unopened } from './operands';

/** A binary, a debug file or a dwz alt file. */
export interface Program extends OperandFile {
  /** What messages call the file. */
  readonly path: string;
  readonly file: ElfFile;
  /** Whether the file holds only debug info, or is a full copy that a binary among the operands links to. */
  readonly isDebugFile: boolean;
  /** The file that this binary's debuglink names, if it is among the operands. */
  readonly linkedFile?: ElfFile;
}

/** A DWP file or a `.dwo` file. It has no build-id, and belongs to whichever program refers to its units. */
export interface UnitFile extends OperandFile, UnitSource {
  readonly isDwp: boolean;
}

/** A file that belongs in no store or tarball. */
export interface SkippedFile {
  readonly file: string;
  readonly reason: string;
  /** Such a file deserves a warning, because its owner may believe that its debug info is safe. */
  readonly mayHoldDebugInfo: boolean;
}

export interface Inventory {
  readonly programs: Program[];
  readonly unitFiles: UnitFile[];
  /** The ELF files among `skipped`. A store takes one of those if it is named by itself. */
  readonly skippedElfFiles: ElfFile[];
  readonly skipped: SkippedFile[];
  readonly unopened: Unopened[];
  /** The tarballs on disk that have no manifest to check their members against. */
  readonly uncheckedTarballs: string[];
}

/** The files can be read until `pool` is closed. The caller reports those in `unopened`. */
export async function takeInventory(
  pool: FilePool,
  inputs: readonly Input[],
  options: ReadOptions,
): Promise<Inventory> {
  const reader = new OperandReader(pool, options);
  const inventory: Inventory = {
    programs: [],
    unitFiles: [],
    skippedElfFiles: [],
    skipped: [],
    unopened: [],
    uncheckedTarballs: [],
  };
  for (const input of inputs) {
    for (const finding of await reader.read(input)) {
      if (finding.is === 'file') addFile(inventory, finding.found, finding.content);
      else if (finding.is === 'unopened') inventory.unopened.push(finding.unopened);
      else if (finding.is === 'unchecked') inventory.uncheckedTarballs.push(finding.file);
      else inventory.skipped.push({ file: finding.file, reason: finding.reason, mayHoldDebugInfo: false });
    }
  }
  const targets = await findDebugLinkTargets(inventory.programs);
  const linkedTo = new Set(targets.values());
  const programs = inventory.programs.map((program) => ({
    ...program,
    isDebugFile: program.isDebugFile || linkedTo.has(program),
    linkedFile: targets.get(program)?.file,
  }));
  return { ...inventory, programs };
}

/** A file that the user named must be of use. Any other is skipped if it is not. */
function addFile(inventory: Inventory, found: OperandFile, content: ShallowFile): void {
  const { source, paths, input, depth, isNamed } = found;
  const skip = (reason: string, mayHoldDebugInfo: boolean): void =>
    void inventory.skipped.push({ file: source.name, reason, mayHoldDebugInfo });
  const report = (error: DbgtoolError, isError: boolean): void =>
    void inventory.unopened.push({ error, what: depth > 0 ? 'member' : 'file', input, isError });

  if (!('file' in content)) {
    if (isNamed) report(new DbgtoolError('not-elf', source.name, describeNonElf(source)), true);
    else if (content.kind === 'archive') skip('is a static archive, whose debug info no debugger looks up', true);
    // A store's record is read together with the files that it describes.
    else if (locateInStore(paths[0])?.role !== 'record') skip('is not an ELF file', false);
    return;
  }
  const { kind, file } = content;
  const elfKind = kindOf(file);
  // An AppImage is a small launcher, followed by a file system that holds the real program.
  const trailer = file.trailer?.content;
  const appended = trailer && unsupportedFormatOf(source.window(trailer.offset, trailer.size, source.name));
  if (appended !== undefined) report(new UnsupportedFormat(`${source.name}(appended data)`, appended), false);
  if (kind === 'dwp' || kind === 'dwo') {
    inventory.unitFiles.push({ ...found, names: paths.flatMap(programNameOfDwp), isDwp: kind === 'dwp' });
  } else if (elfKind === 'core') {
    if (isNamed) report(coreError(file), true);
    else skip('is a core file', false);
  } else if (isNamed || canHaveDebugFile(file)) {
    inventory.programs.push({ ...found, path: source.name, file, isDebugFile: file.isDebugOnly });
  } else {
    inventory.skippedElfFiles.push(file);
    skip('is no program or library of the system', hasDebugInfo(file) && elfKind !== 'object');
  }
}

/** The names under which a debugger may open the binary that this file is, or that it is the debug file of. */
export function namesOfProgram({ file, paths, depth, isDebugFile }: Program): string[] {
  return namesOf(file, paths, depth === 0, isDebugFile);
}

/** Binaries, debug files and alt files, by their build-id. */
export type Builds = ReadonlyMap<string, readonly Program[]>;

export async function groupByBuild(programs: readonly Program[]): Promise<Builds> {
  const builds = new Map<string, Program[]>();
  for (const program of programs) {
    const id = BuildId.parse(await readIdentity(program.file).catch(() => null));
    if (id) builds.set(id.hex, [...(builds.get(id.hex) ?? []), program]);
  }
  return builds;
}
