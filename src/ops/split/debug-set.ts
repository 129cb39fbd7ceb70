/** The debug set that a split makes of a binary. */
import { mayHaveSkeletons } from '../../dwarf/skeleton-signs';
import { readSkeletons } from '../../dwarf/survey';
import { UnitLocator } from '../../dwp/locate';
import { isOwnData } from '../../elf/debug-sections';
import { type ElfFile, isRelocatable, type Section } from '../../elf/model';
import { writeElf } from '../../elf/write';
import type { FilePool } from '../../fs/file-pool';
import { followLinks, stat } from '../../fs/paths';
import type { EncodeOptions } from '../../io/codecs/codec';
import type { Source } from '../../io/source';
import { namesOf } from '../../lookup/names';
import { type AssembledDwp, assembleDwp, failedAssembly } from '../../dwp/assemble';
import type { PortableSet } from '../../lookup/portable-set';
import { otherPathsOf } from '../../run/inputs';
import type { Paths } from './plan';
import type { SplitOptions } from './types';

export function debugSetOf(
  input: ElfFile,
  removed: ReadonlySet<number>,
  debug: ElfFile,
  paths: Paths,
  makeDwp: DwpMaker | undefined,
): PortableSet {
  const alsoHeld = [...removed].filter((index) => isOwnData(input, input.sections[index] as Section));
  const needsDwp = makeDwp && !isRelocatable(input) && mayHaveSkeletons(input);
  return {
    debug: { file: input, alsoHeld, content: (out) => writeElf(out, debug) },
    package: needsDwp ? (earlier) => makeDwp(input, earlier) : undefined,
    names: needsDwp ? namesOf(input, [paths.output, ...otherPathsOf(paths.input)]) : [],
    gaps: [],
  };
}

export type DwpMaker = (input: ElfFile, earlier: readonly Source[]) => Promise<AssembledDwp>;

/** The loose `.dwo` files are left as they are. A package beside the input supplies the units of those that are gone. */
export function dwpMaker(pool: FilePool, options: SplitOptions, encodeOptions: EncodeOptions): DwpMaker {
  return async (input, earlier) => {
    try {
      const program = input.source.name;
      const skeletons = await readSkeletons(input);
      if (skeletons.length === 0) return { missingUnits: [], gaps: [] };
      const beside = [`${followLinks(program)}.dwp`]
        .filter((path) => stat(path)?.isFile())
        .map((path) => pool.add(path));
      return await assembleDwp({
        program,
        skeletons,
        atHand: [...earlier, ...beside].map((source) => ({ source })),
        locator: new UnitLocator(pool, options),
        encoding: { format: options.compress ?? 'none', options: encodeOptions },
      });
    } catch (error) {
      return failedAssembly(error);
    }
  };
}
