/** Unit headers of DWARF 2 to 5. Version 5 names the kind of unit and holds its id; before it, the root entry does. */
import { Cursor, type DwarfSection } from './cursor';

const UT = { COMPILE: 1, TYPE: 2, PARTIAL: 3, SKELETON: 4, SPLIT_COMPILE: 5, SPLIT_TYPE: 6 } as const;

export interface Unit {
  readonly section: DwarfSection;
  readonly offset: number;
  /** With the length field. */
  readonly size: number;
  readonly version: number;
  readonly type: number;
  readonly offsetSize: 4 | 8;
  readonly addressSize: number;
  readonly abbreviationsOffset: number;
  /** The DWO id or type signature, if the header has it. */
  readonly id: bigint | undefined;
  readonly rootOffset: number;
}

export function isTypeUnit({ type }: Unit): boolean {
  return type === UT.TYPE || type === UT.SPLIT_TYPE;
}

/** `declaredSize` is the section's real size when only its start was read: then the walk ends where the bytes do. */
export function* unitsIn(section: DwarfSection, declaredSize = section.source.size): Generator<Unit> {
  const LONGEST_HEADER = 40;
  const limit = declaredSize > section.source.size ? section.source.size - LONGEST_HEADER : declaredSize;
  for (let offset = 0; offset < limit;) {
    const cursor = new Cursor(section, offset, declaredSize);
    const offsetSize = cursor.enterUnit();
    // Some linkers pad between units.
    if (cursor.position < cursor.end) yield readHeader(cursor, offset, offsetSize);
    offset = cursor.end;
  }
}

function readHeader(cursor: Cursor, offset: number, offsetSize: 4 | 8): Unit {
  const { section } = cursor;
  const version = cursor.number(2);
  if (version < 2 || version > 5) throw cursor.malformed(`unknown DWARF version ${version}`);
  let type: number = section.name.startsWith('.debug_types') ? UT.TYPE : UT.COMPILE;
  let addressSize, abbreviationsOffset;
  if (version === 5) {
    type = cursor.number(1);
    addressSize = cursor.number(1);
    abbreviationsOffset = cursor.offset(offsetSize);
  } else {
    abbreviationsOffset = cursor.offset(offsetSize);
    addressSize = cursor.number(1);
  }
  const isType = type === UT.TYPE || type === UT.SPLIT_TYPE;
  const id = isType || type === UT.SKELETON || type === UT.SPLIT_COMPILE ? cursor.id() : undefined;
  if (isType) cursor.skip(offsetSize);
  return {
    section,
    offset,
    size: cursor.end - offset,
    version,
    type,
    offsetSize,
    addressSize,
    abbreviationsOffset,
    id,
    rootOffset: cursor.position,
  };
}
