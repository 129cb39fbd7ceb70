/** Builds the debug set that `split` writes for a binary. */
import { mayHaveSkeletons } from '../../dwarf/skeleton-signs';
import { readSkeletons } from '../../dwarf/survey';
import { type AssembledDwp, assembleDwp, failedAssembly } from '../../dwp/assemble';
import { UnitLocator } from '../../dwp/locate';
import { isOwnData } from '../../elf/debug-sections';
import { type ElfFile, isRelocatable, type Section } from '../../elf/model';
import { writeElf } from '../../elf/write';
import type { FilePool } from '../../fs/file-pool';
import { followLinks, stat } from '../../fs/paths';
import type { EncodeOptions } from '../../io/codecs/codec';
import type { Source } from '../../io/source';
import { namesOf } from '../../lookup/names';
import { otherPathsOf } from '../../run/inputs';
import type { SetToWrite, SetWithDebugFile } from '../../store/debug-set';
import type { Paths } from './plan';
import type { SplitOptions } from './types';

export interface ExtractedDebugInfo {
  readonly debug: ElfFile;
  readonly alt?: SetToWrite['alt'];
}

export function debugSetOf(
  input: ElfFile,
  removed: ReadonlySet<number>,
  { debug, alt }: ExtractedDebugInfo,
  paths: Paths,
  makeDwp: DwpMaker | undefined,
): SetWithDebugFile {
  const alsoHeld = [...removed].filter((index) => isOwnData(input, input.sections[index] as Section));
  const needsDwp = makeDwp && !isRelocatable(input) && mayHaveSkeletons(input);
  return {
    debug: { file: input, alsoHeld, content: (out) => writeElf(out, debug) },
    alt,
    dwp: needsDwp ? (existing) => makeDwp(input, existing) : undefined,
    names: needsDwp ? namesOf(input, [paths.output, ...otherPathsOf(paths.input)]) : [],
  };
}

export type DwpMaker = (input: ElfFile, existing: readonly Source[]) => Promise<AssembledDwp>;

/**
 * The loose `.dwo` files are left as they are. A DWP file beside the input supplies the units of those that are gone.
 */
export function dwpMaker(pool: FilePool, options: SplitOptions, encodeOptions: EncodeOptions): DwpMaker {
  return async (input, existing) => {
    try {
      const program = input.source.name;
      const skeletons = await readSkeletons(input);
      if (skeletons.length === 0) return { missingUnits: [], warnings: [] };
      const beside = [`${followLinks(program)}.dwp`]
        .filter((path) => stat(path)?.isFile())
        .map((path) => pool.add(path));
      return await assembleDwp({
        program,
        skeletons,
        atHand: [...existing, ...beside].map((source) => ({ source })),
        locator: new UnitLocator(pool, options),
        encoding: { format: options.compress ?? 'none', options: encodeOptions },
      });
    } catch (error) {
      return failedAssembly(error);
    }
  };
}
