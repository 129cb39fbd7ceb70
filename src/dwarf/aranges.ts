/**
 * `.debug_aranges` lists the code of each unit, so that a reader need not visit them all (DWARF 5, 6.1.2). It is
 * optional, and clang leaves it out, so in one program it often covers only some of the units.
 */
import { alignUp } from '../base/quantities';
import type { AddressRange } from './addresses';
import { Cursor, type DwarfSection, heldIfSmall } from './cursor';

export interface ListedUnit {
  /** The offset of the unit's header in `.debug_info`. */
  readonly unitOffset: number;
  readonly ranges: readonly AddressRange[];
}

/** All of the section is needed, so up to this size it is read at once. */
const MAX_HELD_SIZE = 8 << 20;

export function* readAranges(whole: DwarfSection): Generator<ListedUnit> {
  const section = heldIfSmall(whole, MAX_HELD_SIZE);
  for (let offset = 0; offset < section.source.size;) {
    const cursor = new Cursor(section, offset);
    const offsetSize = cursor.enterUnit();
    if (!cursor.isAtEnd) yield readSet(cursor, offset, offsetSize);
    offset = cursor.end;
  }
}

function readSet(cursor: Cursor, offset: number, offsetSize: number): ListedUnit {
  const version = cursor.number(2);
  const unitOffset = cursor.offset(offsetSize);
  const addressSize = cursor.byte();
  const segmentSize = cursor.byte();
  if (version !== 2 || ![2, 4, 8].includes(addressSize) || segmentSize !== 0)
    throw cursor.malformed(
      `a set of version ${version}, with ${segmentSize}-byte segments and ${addressSize}-byte addresses`,
    );

  const pairSize = 2 * addressSize;
  cursor.seek(offset + alignUp(cursor.position - offset, pairSize));
  const ranges: AddressRange[] = [];
  // A pair of zeros should end the set, but linkers also leave one for dropped code. So only the length counts.
  while (cursor.position + pairSize <= cursor.end) {
    const start = cursor.address(addressSize);
    const length = cursor.offset(addressSize);
    if (length > 0) ranges.push({ start, end: start + length });
  }
  return { unitOffset, ranges };
}
