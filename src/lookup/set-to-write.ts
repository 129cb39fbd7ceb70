/** Turns a debug set that was found into one that can be written to a store or a tarball. */
import { dirname } from 'node:path';
import { extractDebug } from '../debugfile/origin';
import { type AssembledDwp, assembleDwp, type AssemblyInput, type UnitSource } from '../dwp/assemble';
import { type LocateOptions, UnitLocator } from '../dwp/locate';
import type { ElfFile } from '../elf/model';
import { writeElf } from '../elf/write';
import type { Content } from '../io/content';
import type { Source } from '../io/source';
import type { SetWithDebugFile } from '../store/debug-set';
import type { FoundSet } from './debug-set';
import { aliasNamesOf } from './names';
import { describeDamage, recordedNamesOf } from './recorded';
import type { Resolver } from './resolver';

/** The debug file of a binary that still has its DWARF is extracted while it is written. */
export function debugContentOf(debug: ElfFile): Content {
  if (debug.isDebugOnly) return debug.source;
  return async (out) => {
    await writeElf(out, await extractDebug(debug));
    debug.source.checkUnchanged();
  };
}

/** `unitFiles` are the DWP and `.dwo` files among the operands, which may hold some of the set's split units. */
export function setToWrite(
  resolver: Resolver,
  set: FoundSet,
  program: string,
  options: LocateOptions,
  unitFiles: readonly UnitSource[] = [],
): SetWithDebugFile {
  const { debug, alt, skeletons } = set;
  const names = [...set.names, ...recordedNamesOf(debug.source)];
  const dwp = async (existing: readonly Source[]): Promise<AssembledDwp> => {
    const nearby = (set.dwp ? resolver.dwpFilesNear(debug, names, program, skeletons) : []).map((path) => ({
      source: resolver.pool.add(path),
      names: path.endsWith('.dwo')
        ? []
        : directoriesOf(path, debug.source.name).flatMap((directory) => aliasNamesOf(path, directory)),
    }));
    const atHand: UnitSource[] = [];
    for (const file of [...nearby, ...unitFiles]) if (!(await describeDamage(file.source))) atHand.push(file);
    atHand.push(...existing.map((source) => ({ source })));
    return assembleOrDownload(resolver, debug, {
      program,
      skeletons,
      atHand,
      locator: new UnitLocator(resolver.pool, options),
    });
  };
  return {
    debug: { file: debug, content: debugContentOf(debug) },
    alt: alt?.file && { link: alt.link, file: alt.file, content: alt.file.source },
    dwp: skeletons.length > 0 ? dwp : undefined,
    names,
  };
}

/** Assembles the DWP file of `debug`. The resolver's buckets are asked only if some units are not at hand. */
export async function assembleOrDownload(
  resolver: Resolver,
  debug: ElfFile,
  input: AssemblyInput,
): Promise<AssembledDwp> {
  const local = await assembleDwp(input);
  const paths = local.missingUnits.length > 0 ? await resolver.splitUnitsInBuckets(debug) : [];
  if (paths.length === 0) return local;
  return assembleDwp({
    ...input,
    atHand: [...input.atHand, ...paths.map((path) => ({ source: resolver.pool.add(path) }))],
  });
}

function directoriesOf(...paths: string[]): string[] {
  return [...new Set(paths.map((path) => dirname(path)))];
}
