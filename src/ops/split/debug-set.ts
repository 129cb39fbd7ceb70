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
import { type Packaged, packageFor, unpackaged } from '../../lookup/packaging';
import type { PortableSet } from '../../lookup/portable-set';
import { otherPathsOf } from '../../run/inputs';
import type { Paths } from './plan';
import type { SplitOptions } from './types';

export function debugSetOf(
  input: ElfFile,
  removed: ReadonlySet<number>,
  debug: ElfFile,
  paths: Paths,
  makePackage: PackageMaker | undefined,
): PortableSet {
  const alsoHeld = [...removed].filter((index) => isOwnData(input, input.sections[index] as Section));
  const isPackaged = makePackage && !isRelocatable(input) && mayHaveSkeletons(input);
  return {
    debug: { file: input, alsoHeld, content: (out) => writeElf(out, debug) },
    package: isPackaged ? (earlier) => makePackage(input, earlier) : undefined,
    names: isPackaged ? namesOf(input, [paths.output, ...otherPathsOf(paths.input)]) : [],
    gaps: [],
  };
}

export type PackageMaker = (input: ElfFile, earlier: readonly Source[]) => Promise<Packaged>;

/** The loose `.dwo` files are left as they are. A package beside the input supplies the units of those that are gone. */
export function packageMaker(pool: FilePool, options: SplitOptions, encodeOptions: EncodeOptions): PackageMaker {
  return async (input, earlier) => {
    try {
      const program = input.source.name;
      const skeletons = await readSkeletons(input);
      if (skeletons.length === 0) return { missingUnits: [], gaps: [] };
      const beside = [`${followLinks(program)}.dwp`]
        .filter((path) => stat(path)?.isFile())
        .map((path) => pool.add(path));
      return await packageFor({
        program,
        skeletons,
        atHand: [...earlier, ...beside].map((source) => ({ source })),
        locator: new UnitLocator(pool, options),
        encoding: { format: options.compress ?? 'none', options: encodeOptions },
      });
    } catch (error) {
      return unpackaged(error);
    }
  };
}
