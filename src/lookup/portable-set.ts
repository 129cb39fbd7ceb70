/**
 * A debug set as one value that is ready to travel: into a layout, a store or a tarball, or beside a joined file.
 * Each part is a file to copy, or one that is made while it is written.
 */
import { dirname } from 'node:path';
import { extractDebug } from '../debugfile/origin';
import type { DebugSource } from '../debugfile/same-content';
import { type LocateOptions, UnitLocator } from '../dwp/locate';
import type { AltLink } from '../elf/links';
import type { ElfFile } from '../elf/model';
import { writeElf } from '../elf/write';
import type { Content } from '../io/content';
import type { Source } from '../io/source';
import { type DebugSet, describeNoAltFile } from './debug-set';
import { aliasNamesOf } from './names';
import { type AssembledDwp, assembleDwp, type UnitSource } from '../dwp/assemble';
import type { Resolver } from './resolver';

/** A binary that still has its DWARF is extracted on the fly. */
export function debugContentOf(debug: ElfFile): Content {
  if (debug.isDebugOnly) return debug.source;
  return async (out) => {
    await writeElf(out, await extractDebug(debug));
    debug.source.checkUnchanged();
  };
}

export interface PortableSet {
  readonly debug: DebugSource & { readonly content: Content };
  readonly alt?: { readonly link: AltLink; readonly file: ElfFile; readonly content: Content };
  /** Undefined if it has no split units. `earlier` are packages at its destination, which may hold the last copy of some. */
  readonly package?: (earlier: readonly Source[]) => Promise<AssembledDwp>;
  /** Those under which a debugger may open the binary. */
  readonly names: readonly string[];
  /** What it lacks, apart from split units. */
  readonly gaps: readonly string[];
}

/** A set that was found. `spares` are packages that were named apart from it. */
export function portableSet(
  resolver: Resolver,
  set: DebugSet,
  program: string,
  options: LocateOptions,
  spares: readonly UnitSource[] = [],
): PortableSet {
  const { debug, alt, skeletons, names } = set;
  const packageOf = (earlier: readonly Source[]): Promise<AssembledDwp> => {
    const nearby = (set.package ? resolver.dwpFilesNear(debug, names, program, skeletons) : []).map((path) => ({
      source: resolver.pool.add(path),
      names: path.endsWith('.dwo')
        ? []
        : directoriesOf(path, debug.source.name).flatMap((directory) => aliasNamesOf(path, directory)),
    }));
    const atHand = [...nearby, ...spares, ...earlier.map((source) => ({ source }))];
    return assembleDwp({ program, skeletons, atHand, locator: new UnitLocator(resolver.pool, options) });
  };
  return {
    debug: { file: debug, content: debugContentOf(debug) },
    alt: alt?.file && { link: alt.link, file: alt.file, content: alt.file.source },
    package: skeletons.length > 0 ? packageOf : undefined,
    names,
    gaps: describeNoAltFile(set),
  };
}

function directoriesOf(...paths: string[]): string[] {
  return [...new Set(paths.map((path) => dirname(path)))];
}
