/** Opens a split unit for reading, from a `.dwo` file or from its contributions to a DWP file (DWARF 5, 7.3.5). */
import { required } from '../base/errors';
import type { DwarfSection } from '../dwarf/cursor';
import { Dwarf } from '../dwarf/dwarf';
import { type SectionLoader, Sections } from '../dwarf/sections';
import type { Unit } from '../dwarf/unit';
import type { Column } from './columns';
import { type Slice, type SplitUnit, unitContribution } from './inputs';

const TABLES: readonly Column[] = ['.debug_abbrev.dwo', '.debug_str_offsets.dwo', '.debug_rnglists.dwo'];

/** Without its skeleton, a unit has entries and strings but no addresses. */
export async function openSplitUnit(
  loader: SectionLoader,
  split: SplitUnit,
  skeleton?: Unit,
): Promise<{ dwarf: Dwarf; unit: Unit }> {
  const { file, contributions } = split;
  const open = async ({ section, offset, size }: Slice): Promise<DwarfSection> => {
    const whole = await loader.open(file, section);
    return { ...whole, source: whole.source.window(offset, size, file.source.name) };
  };
  const byName = new Map<string, DwarfSection[]>();
  for (const column of TABLES) {
    const slice = contributions.get(column)?.slices[0];
    if (slice) byName.set(column.replace('.dwo', ''), [await open(slice)]);
  }
  if (file.strings) byName.set('.debug_str', [await loader.open(file, file.strings)]);

  // The units of a `.dwo` file can refer to each other. In a DWP file, each counts its offsets from its own start.
  const own = required(unitContribution(split).slices[0], 'unit');
  byName.set('.debug_info', [await (file.isDwp ? open(own) : loader.open(file, own.section))]);
  const dwarf = new Dwarf(new Sections(file.source, byName), { skeleton });
  const unit = dwarf.units.find(({ header }) => header.offset === (file.isDwp ? 0 : own.offset));
  if (!unit) throw file.source.malformed('its index leads to no unit');
  return { dwarf, unit };
}
