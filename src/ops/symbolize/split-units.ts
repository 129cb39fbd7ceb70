/** Finds a skeleton's split unit. The DWO id proves a match, so this tries more DWP and `.dwo` files than gdb does. */
import { basename } from 'node:path';
import { DbgtoolError } from '../../base/errors';
import type { Skeleton } from '../../dwarf/unit';
import { readSplitUnits, type SplitUnit } from '../../dwp/inputs';
import { type LocateOptions, UnitLocator } from '../../dwp/locate';
import { dwpPathFor } from '../../dwp/names';
import type { ElfFile } from '../../elf/model';
import { realPath } from '../../fs/paths';
import { namesOf } from '../../lookup/names';
import type { Resolver } from '../../lookup/resolver';
import { type OnDamage, tolerate } from '../../symbolize/damage';

interface Build {
  readonly binary: ElfFile | undefined;
  readonly debug: ElfFile;
  /** What the user or the log calls the binary. */
  readonly name: string;
}

export function splitUnitFinder(
  resolver: Resolver,
  { binary, debug, name }: Build,
  options: LocateOptions,
  onDamage: OnDamage,
): (skeleton: Skeleton) => Promise<SplitUnit | undefined> {
  const program = (binary ?? debug).source.name;
  const locator = new UnitLocator(resolver.pool, options);
  let unitsInDwp: ReadonlyMap<bigint, SplitUnit> | undefined;

  const readDwp = async (): Promise<SplitUnit[]> => {
    const { file } = await resolver.dwpFile(debug, [...namesOf(binary ?? debug, [program]), basename(name)]);
    return file ? readSplitUnits(file.source) : [];
  };

  return async (skeleton) => {
    unitsInDwp ??= compileUnits(await readDwp().catch((error: unknown) => tolerate(error, onDamage) ?? []));
    if (unitsInDwp.has(skeleton.id)) return unitsInDwp.get(skeleton.id);
    const otherDwpFiles = [`${program}.dwp`, dwpPathFor(realPath(debug.source.name))];
    const found = await locator.locate(skeleton, program, otherDwpFiles);
    if ('units' in found) return found.units.find(({ kind, id }) => kind === 'compile' && id === skeleton.id);
    const reason = `the split unit of ${skeleton.name} was not found in any DWP or .dwo file, so its inlined calls are unknown`;
    onDamage(new DbgtoolError('not-found', program, reason));
    return undefined;
  };
}

function compileUnits(units: readonly SplitUnit[]): Map<bigint, SplitUnit> {
  return new Map(units.filter(({ kind }) => kind === 'compile').map((unit) => [unit.id, unit]));
}
