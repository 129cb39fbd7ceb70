/**
 * `.debug_info` is a row of units, each with a header (DWARF 5, 7.5.1). Version 5 names the type of unit there and
 * holds its id. Before it, type units lay in `.debug_types`, and a DWO id was an attribute of the root entry.
 */
import { DW_UT } from './constants';
import { Cursor, type DwarfSection } from './cursor';
import type { UnitEncoding } from './forms';

export interface UnitHeader extends UnitEncoding {
  readonly section: DwarfSection;
  readonly offset: number;
  /** The unit's size, including its length field. */
  readonly size: number;
  readonly type: number;
  readonly offsetSize: 4 | 8;
  readonly abbreviationsOffset: number;
  /** The DWO id or type signature, if the header has it. */
  readonly id: bigint | undefined;
  readonly rootOffset: number;
}

const LONGEST_HEADER = 40;

export function isTypeUnit({ type }: Pick<UnitHeader, 'type'>): boolean {
  return type === DW_UT.type || type === DW_UT.split_type;
}

export interface HeaderWalkOptions {
  /** The section's real size when only its start was read. The walk then ends where the bytes do. */
  readonly declaredSize?: number;
  /**
   * If this is set, a damaged header is reported to it. The walk then continues, if the header's length still leads to
   * the next unit.
   */
  readonly onDamage?: (error: unknown) => void;
}

export function* unitHeadersIn(section: DwarfSection, options: HeaderWalkOptions = {}): Generator<UnitHeader> {
  const { declaredSize = section.source.size, onDamage } = options;
  const limit = declaredSize > section.source.size ? section.source.size - LONGEST_HEADER : declaredSize;
  for (let offset = 0; offset < limit;) {
    const cursor = new Cursor(section, offset, declaredSize);
    try {
      const offsetSize = cursor.enterUnit();
      // Some linkers pad between units.
      if (!cursor.isAtEnd) yield readHeader(cursor, offset, offsetSize);
    } catch (error) {
      if (!onDamage) throw error;
      onDamage(error);
    }
    offset = cursor.end;
  }
}

function readHeader(cursor: Cursor, offset: number, offsetSize: 4 | 8): UnitHeader {
  const { section } = cursor;
  const version = cursor.number(2);
  if (version < 2 || version > 5) throw cursor.malformed(`unknown DWARF version ${version}`);
  let type: number = section.name.startsWith('.debug_types') ? DW_UT.type : DW_UT.compile;
  let addressSize, abbreviationsOffset;
  if (version === 5) {
    type = cursor.byte();
    addressSize = cursor.byte();
    abbreviationsOffset = cursor.offset(offsetSize);
  } else {
    abbreviationsOffset = cursor.offset(offsetSize);
    addressSize = cursor.byte();
  }
  if (![1, 2, 4, 8].includes(addressSize)) throw cursor.malformed(`addresses of ${addressSize} bytes`);
  const isType = isTypeUnit({ type });
  const id = isType || type === DW_UT.skeleton || type === DW_UT.split_compile ? cursor.bigint(8) : undefined;
  if (isType) cursor.skip(offsetSize); // Where in the unit the type is.
  const size = cursor.end - offset;
  return {
    section,
    offset,
    size,
    version,
    type,
    offsetSize,
    addressSize,
    abbreviationsOffset,
    id,
    rootOffset: cursor.position,
  };
}
