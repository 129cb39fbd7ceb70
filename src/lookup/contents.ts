/** The files of a debug set, ready to be copied or made: what a store or a tarball takes in. */
import { extractDebug } from '../debugfile/origin';
import { collectUnits } from '../dwp/collect';
import { describeMissing, type LocateOptions, UnitLocator } from '../dwp/locate';
import { PackagePlan } from '../dwp/plan';
import { writePackage } from '../dwp/write';
import type { ElfFile } from '../elf/model';
import { writeElf } from '../elf/write';
import { realPath, stat } from '../fs/paths';
import { range } from '../io/extent';
import type { Source } from '../io/source';
import type { ExtentWriter } from '../io/writer';
import { type DebugSet, describeNoAltFile, findMissingUnits } from './debug-set';
import { packagePathFor } from './names';
import type { Resolver } from './resolver';

/** A file as it is, or one that is made while it is written. */
export type Content = Source | ((out: ExtentWriter) => Promise<void>);

export async function writeContent(out: ExtentWriter, content: Content): Promise<void> {
  if (typeof content === 'function') return content(out);
  await out.append(range(content));
  content.checkUnchanged();
}

/** A binary that still has its DWARF is extracted on the fly. */
export function debugContentOf(debug: ElfFile): Content {
  if (debug.isDebugOnly) return debug.source;
  return async (out) => {
    await writeElf(out, await extractDebug(debug));
    debug.source.checkUnchanged();
  };
}

export interface Completion {
  readonly package: Content | undefined;
  /** What a debugger will still lack. */
  readonly gaps: readonly string[];
}

/** The package that gdb would use if it is whole, and otherwise one made from whatever has the units. */
export async function packageFor(
  resolver: Resolver,
  set: DebugSet,
  program: string,
  options: LocateOptions & { packages?: readonly string[] },
): Promise<Completion> {
  const gaps = describeNoAltFile(set);
  const found = set.package?.file?.source;
  if (set.skeletons.length === 0 || (found && (await findMissingUnits(resolver, set, program)).length === 0))
    return { package: found, gaps };

  const nearby = [found?.name ?? '', `${program}.dwp`, packagePathFor(realPath(set.debug.source.name))].filter(
    (path) => path && stat(path),
  );
  const plan = new PackagePlan(`${program}.dwp`);
  const wanted = { program, skeletons: set.skeletons, fallbacks: [...nearby, ...(options.packages ?? [])] };
  const missing = await collectUnits(plan, new UnitLocator(resolver.pool, options), wanted);
  return {
    package: plan.first && ((out) => writePackage(out, plan, 'none', { jobs: 1 })),
    gaps: missing.length > 0 ? [...gaps, describeMissing(missing)] : gaps,
  };
}
