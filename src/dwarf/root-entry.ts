/** The first entry of a unit, which names its source, its folder and its `.dwo` file. No other entry is ever read. */
import { Cursor, type DwarfSection } from './cursor';
import { FORM, readValue, type Value } from './forms';
import type { Unit } from './units';

export const AT = {
  STMT_LIST: 0x10,
  COMP_DIR: 0x1b,
  STR_OFFSETS_BASE: 0x72,
  DWO_NAME: 0x76,
  GNU_DWO_NAME: 0x2130,
  GNU_DWO_ID: 0x2131,
} as const;

export type Attributes = ReadonlyMap<number, Value>;

export function readRootEntry(unit: Unit, abbreviations: DwarfSection): Attributes {
  const entry = new Cursor(unit.section, unit.rootOffset, unit.offset + unit.size);
  const code = entry.position < entry.end ? entry.uleb() : 0;
  const attributes = new Map<number, Value>();
  if (code === 0) return attributes;

  // An abbreviation is a code, a tag, a children flag, and pairs of attribute and form up to a pair of zeros.
  const table = new Cursor(abbreviations, unit.abbreviationsOffset);
  for (let current = table.uleb(); current !== 0; current = table.uleb()) {
    table.uleb();
    table.skip(1);
    for (
      let name = table.uleb(), form = table.uleb();
      name !== 0 || form !== 0;
      name = table.uleb(), form = table.uleb()
    ) {
      if (form === FORM.IMPLICIT_CONST) table.uleb();
      if (current === code) attributes.set(name, readValue(entry, form, unit));
    }
    if (current === code) return attributes;
  }
  throw entry.malformed(`there is no abbreviation ${code}`);
}

/** The id that ties a skeleton to its split unit. */
export function dwoIdOf(unit: Unit, root: () => Attributes): bigint | undefined {
  if (unit.version >= 5) return unit.id;
  const id = root().get(AT.GNU_DWO_ID)?.data;
  return typeof id === 'bigint' ? id : undefined;
}

export function formatDwoId(id: bigint): string {
  return `0x${id.toString(16).padStart(16, '0')}`;
}
