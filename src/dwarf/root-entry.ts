/** The first entry of a unit names its source, its directory and its `.dwo` file (DWARF 5, 3.1). */
import { hex } from '../base/quantities';
import { AbbreviationTable } from './abbreviations';
import { DW_AT } from './constants';
import { Cursor, type DwarfSection } from './cursor';
import { type Attributes, EntryReader } from './entries';
import type { UnitHeader } from './unit-header';

export function readRootEntry(header: UnitHeader, abbreviations: DwarfSection): Attributes {
  const table = new AbbreviationTable(new Cursor(abbreviations), header.abbreviationsOffset, header);
  return new EntryReader(header, table).readNext();
}

/** Returns the DWO id, which ties a skeleton to its split unit. */
export function dwoIdOf(header: UnitHeader, root: () => Attributes): bigint | undefined {
  if (header.version >= 5) return header.id;
  const id = root().get(DW_AT.GNU_dwo_id)?.data;
  return typeof id === 'bigint' ? id : undefined;
}

export function formatDwoId(id: bigint): string {
  return hex(id, 16);
}
