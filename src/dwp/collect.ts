/** Matches a program's skeletons with the units in DWP files and `.dwo` files. */
import type { Skeleton } from '../dwarf/unit';
import type { Source } from '../io/source';
import { readSplitUnits } from './inputs';
import type { MissingUnit, UnitLocator } from './locate';
import type { DwpPlan } from './plan';

export interface Wanted {
  /** The path of the program, whose directory is searched too. */
  readonly program: string;
  readonly skeletons: readonly Skeleton[];
  /** DWP files to take a unit from if its `.dwo` file is gone. */
  readonly fallbacks?: readonly string[];
}

/**
 * Adds each wanted unit that `plan` lacks, with the type units of its file. It returns the units that were not found.
 */
export async function collectUnits(
  plan: DwpPlan,
  locator: UnitLocator,
  { program, skeletons, fallbacks }: Wanted,
): Promise<MissingUnit[]> {
  const ids = new Set(skeletons.map(({ id }) => id));
  const missing: MissingUnit[] = [];
  for (const skeleton of skeletons) {
    if (plan.units.compile.has(skeleton.id)) continue;
    const found = await locator.locate(skeleton, program, fallbacks);
    if ('tried' in found) missing.push(found);
    else
      await plan.add(
        found.units.filter(({ kind, id }) => kind === 'type' || (ids.has(id) && !plan.units.compile.has(id))),
      );
  }
  return missing;
}

export async function skeletonsAbsentFrom(dwp: Source, skeletons: readonly Skeleton[]): Promise<Skeleton[]> {
  const units = await readSplitUnits(dwp);
  const ids = new Set(units.filter(({ kind }) => kind === 'compile').map(({ id }) => id));
  return skeletons.filter(({ id }) => !ids.has(id));
}
