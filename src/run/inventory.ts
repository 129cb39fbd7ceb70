/** Sorts what some operands or a container hold, for the verbs that take debug sets in. Nothing is left unaccounted for. */
import { toDbgtoolError } from '../base/errors';
import { isArchive } from '../containers/ar/read';
import { containerKindOf } from '../containers/identify';
import type { UnitSource } from '../dwp/assemble';
import { programNameOfDwp } from '../dwp/names';
import { BuildId } from '../elf/build-id';
import { hasDebugInfo } from '../elf/debug-sections';
import { kindOf, refuseCore } from '../elf/describe';
import { isElf } from '../elf/identify';
import { readIdentity } from '../elf/links';
import type { ElfFile } from '../elf/model';
import { readElf } from '../elf/read';
import type { FilePool } from '../fs/file-pool';
import type { Source } from '../io/source';
import { canHaveDebugFile, type Input, otherPathsOf } from './inputs';
import type { Run } from './run';

export interface Item {
  readonly source: Source;
  /** Its path, and those of the links to it. */
  readonly paths: readonly [string, ...string[]];
  /** The directory operand that it was found in. */
  readonly directory?: string;
  readonly isNamed: boolean;
}

export interface Program extends Item {
  readonly path: string;
  readonly file: ElfFile;
}

/** A file that was not taken. */
export interface PassedOver {
  readonly file: string;
  readonly reason: string;
  /** Whether it may hold debug info, so that its owner should hear of it. */
  readonly isNotable: boolean;
}

export interface Inventory {
  /** Binaries, debug files and alt files. */
  readonly programs: Program[];
  /** Packages and `.dwo` files, which have no id and go with whichever program refers to their units. */
  readonly spares: (Item & UnitSource & { readonly isDwp: boolean })[];
  readonly containers: Item[];
  readonly passedOver: PassedOver[];
}

export function itemsOf(run: Run, pool: FilePool, inputs: readonly Input[]): Item[] {
  return inputs.flatMap((input) => {
    try {
      const paths = [input.path, ...otherPathsOf(input)] as const;
      return [
        { source: pool.add(input.path), paths, directory: input.directory, isNamed: input.directory === undefined },
      ];
    } catch (error) {
      run.fail(toDbgtoolError(error, input.path));
      return [];
    }
  });
}

/** A file that was named must be ELF or a container. One that is damaged is an error wherever it was found. */
export function takeInventory(run: Run, items: readonly Item[]): Inventory {
  const inventory: Inventory = { programs: [], spares: [], containers: [], passedOver: [] };
  for (const item of items) {
    try {
      addTo(inventory, item);
    } catch (error) {
      run.fail(toDbgtoolError(error, item.source.name));
    }
  }
  return inventory;
}

function addTo({ programs, spares, containers, passedOver }: Inventory, item: Item): void {
  const { source, paths, isNamed } = item;
  const passOver = (reason: string, isNotable: boolean): void =>
    void passedOver.push({ file: source.name, reason, isNotable });
  if (containerKindOf(source)) return void containers.push(item);
  if (!isNamed && isArchive(source))
    return passOver('is a static archive, whose debug info no debugger looks up', true);
  if (!isNamed && !isElf(source)) return passOver('is not an ELF file', false);

  const file = readElf(source);
  const kind = kindOf(file);
  if (isNamed) refuseCore(file);
  if (kind === 'dwp' || kind === 'dwo')
    spares.push({ ...item, names: paths.flatMap(programNameOfDwp), isDwp: kind === 'dwp' });
  else if (isNamed || canHaveDebugFile(file)) programs.push({ ...item, path: source.name, file });
  else
    passOver(
      kind === 'core' ? 'is a core file' : 'is no program or library of the system',
      hasDebugInfo(file) && kind !== 'object',
    );
}

/** Binaries, debug files and alt files, by the id that they have. */
export type Builds = ReadonlyMap<string, readonly Program[]>;

export async function groupByBuild(programs: readonly Program[]): Promise<Builds> {
  const builds = new Map<string, Program[]>();
  for (const program of programs) {
    const id = BuildId.parse(await readIdentity(program.file).catch(() => null));
    if (id) builds.set(id.hex, [...(builds.get(id.hex) ?? []), program]);
  }
  return builds;
}

/** For a container that is not opened. Only its name tells it from a compressed manual page. */
export function mayHoldDebugInfo({ paths }: Item): boolean {
  return /\.(tar(\.\w+)?|t[gx]z|tzst|d?deb|rpm|zip|debug\.\w+)$/.test(paths[0]);
}
