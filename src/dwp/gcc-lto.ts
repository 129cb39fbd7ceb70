/**
 * With `-flto`, gcc writes the names and types of a program before it is linked, and its code afterwards, in units that
 * refer to the earlier ones. If the link has `-gsplit-dwarf` too, the later units go to `.dwo` files, which no linker
 * patches. So each of their references stays zero, and gdb gives up on the unit.
 */
import { multiline } from '../base/multiline';
import { DW_AT } from '../dwarf/constants';
import { valueKindOf, numberOf } from '../dwarf/forms';
import { withSectionLoader } from '../dwarf/sections';
import type { Skeleton, Unit } from '../dwarf/unit';
import type { UnitLocator } from './locate';
import { openSplitUnit } from './open-unit';

/** gcc's own names for those units: `app.ltrans0.ltrans.dwo`, or `app.lto.o-XXXXXX.lto.dwo` without partitions. */
const LINK_TIME_NAME = /\.(ltrans|lto)\.dwo$/;

/** Describes this fault and its remedy, if any of these units has it. DWP files are searched after the `.dwo` files. */
export async function describeUnlinkedUnits(
  locator: UnitLocator,
  skeletons: readonly Skeleton[],
  program: string,
  dwpFiles: readonly string[],
): Promise<string[]> {
  const names: string[] = [];
  for (const skeleton of skeletons.filter(({ name }) => LINK_TIME_NAME.test(name))) {
    const found = await locator.locate(skeleton, program, dwpFiles);
    const split = 'units' in found && found.units.find(({ kind, id }) => kind === 'compile' && id === skeleton.id);
    if (split && (await withSectionLoader(async (loader) => isUnlinked((await openSplitUnit(loader, split)).unit))))
      names.push(skeleton.name);
  }
  if (names.length === 0) return [];
  const remedy = 'gcc cannot combine -flto with -gsplit-dwarf: link again without -gsplit-dwarf';
  return [multiline('no debugger can read these split units, whose entries refer to nothing:', names, remedy)];
}

/** Checks only the first reference to an abstract origin, since either all are zero or none is. */
function isUnlinked(unit: Unit): boolean {
  for (const reader = unit.entriesAt(unit.header.rootOffset); !reader.cursor.isAtEnd;) {
    const origin = reader.readNext().get(DW_AT.abstract_origin);
    if (valueKindOf(origin) === 'section reference') return numberOf(origin) === 0;
  }
  return false;
}
