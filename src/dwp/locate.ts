/** Finds the file that holds each skeleton's split unit. Paths only suggest where to look; the DWO id decides. */
import { basename, dirname, isAbsolute, join } from 'node:path';
import { toDbgtoolError } from '../base/errors';
import { multiline } from '../base/multiline';
import { type PrefixMap, remap } from '../base/prefix-map';
import { count } from '../base/quantities';
import { formatDwoId } from '../dwarf/root-entry';
import type { Skeleton } from '../dwarf/unit';
import type { FilePool } from '../fs/file-pool';
import { inDirectory, stat, statIfPossible } from '../fs/paths';
import { walk } from '../fs/walk';
import { readSplitUnits, type SplitUnit } from './inputs';

export interface LocateOptions {
  /** Directories to look in, at any depth. */
  readonly search?: readonly string[];
  readonly prefixMap?: PrefixMap;
}

/** A split unit that a program refers to and that could not be found. */
export interface MissingUnit {
  /** The DWO id, as `0x` and 16 digits. */
  readonly id: string;
  /** The `.dwo` file that the compiler wrote. */
  readonly name: string;
  /** Each path that was tried, and why it was rejected. */
  readonly tried: readonly { readonly path: string; readonly reason: string }[];
}

interface Visit {
  readonly path: string;
  readonly units: readonly SplitUnit[];
  readonly ids: ReadonlySet<bigint>;
  /** The reason to report if a skeleton's id is not in this file. */
  readonly reason: string;
}

export class UnitLocator {
  private readonly visits = new Map<string, Visit>();
  private filesByName: Map<string, string[]> | undefined;

  constructor(
    private readonly pool: FilePool,
    private readonly options: LocateOptions = {},
  ) {}

  /** Finds the file that has this skeleton's unit, and returns all its units. `fallbacks` are tried last. */
  async locate(skeleton: Skeleton, program: string, fallbacks: readonly string[] = []): Promise<Visit | MissingUnit> {
    const tried = new Map<string, string>();
    for (const paths of [this.candidates(skeleton, dirname(program)), fallbacks]) {
      for (const path of paths) {
        const visit = await this.visit(path);
        if (visit.ids.has(skeleton.id)) return visit;
        tried.set(path, visit.reason);
      }
    }
    return {
      id: formatDwoId(skeleton.id),
      name: skeleton.name,
      tried: Array.from(tried, ([path, reason]) => ({ path, reason })),
    };
  }

  /**
   * Searches as gdb does. It tries the recorded path, and then that path and its base name under the debug file's
   * directory, the current directory and each debug directory. gdb stops at the first file that exists, even if it is
   * stale.
   */
  async locateAsGdb(
    skeleton: Skeleton,
    program: string,
    debugFile: string,
    debugDirs: readonly string[],
  ): Promise<Visit | MissingUnit> {
    const { id, name, directory } = skeleton;
    const bases = [dirname(debugFile), '.', ...debugDirs];
    const spellings = isAbsolute(name) || directory === undefined ? [name] : [inDirectory(directory, name), name];
    const paths = spellings.flatMap((path) =>
      isAbsolute(path) ? [path] : bases.map((base) => inDirectory(base, path)),
    );
    const tried: { path: string; reason: string }[] = [];
    for (const path of new Set(paths)) {
      const visit = await this.visit(path);
      if (visit.ids.has(id)) return visit;
      tried.push({ path, reason: visit.reason });
      if (statIfPossible(path)) break;
    }
    const elsewhere = await this.locate(skeleton, program);
    if ('path' in elsewhere)
      tried.push({ path: elsewhere.path, reason: 'it is the right one, but gdb does not get there' });
    return { id: formatDwoId(id), name, tried };
  }

  private *candidates({ name, directory = '.' }: Skeleton, programDirectory: string): Generator<string> {
    const recorded = isAbsolute(name) ? name : inDirectory(directory, name);
    const mapped = remap(recorded, this.options.prefixMap);
    yield mapped;
    if (!isAbsolute(mapped)) yield inDirectory(programDirectory, mapped);
    yield recorded;
    // The build directory may have moved, with the program in it.
    for (const base of [programDirectory, ...(this.options.search ?? []), '.']) {
      if (!isAbsolute(name)) yield inDirectory(base, name);
      yield join(base, basename(name));
    }
    yield* (this.filesByName ??= this.indexSearchDirectories()).get(basename(name)) ?? [];
  }

  private indexSearchDirectories(): Map<string, string[]> {
    const byName = new Map<string, string[]>();
    for (const { path } of (this.options.search ?? []).flatMap((directory) => walk(directory))) {
      byName.set(basename(path), [...(byName.get(basename(path)) ?? []), path]);
    }
    return byName;
  }

  /** Each file is read once, however many units it holds. */
  private async visit(path: string): Promise<Visit> {
    let visit = this.visits.get(path);
    if (!visit) {
      let units: SplitUnit[] = [];
      let reason = 'no such file';
      try {
        if (stat(path)) {
          units = await readSplitUnits(this.pool.add(path));
          reason = units.length > 0 ? 'stale: it is from another build' : 'it has no split units';
        }
      } catch (error) {
        reason = toDbgtoolError(error, path).reason;
      }
      visit = { path, units, reason, ids: new Set(units.filter(({ kind }) => kind === 'compile').map(({ id }) => id)) };
      this.visits.set(path, visit);
    }
    return visit;
  }
}

export function describeMissing(missing: readonly MissingUnit[]): string {
  const lines = missing.flatMap(({ id, name, tried }) => [
    `${name} (${id})`,
    tried.map(({ path, reason }) => `${path}: ${reason}`),
  ]);
  return multiline(`${count(missing.length, 'split unit')} not found:`, lines);
}
