/** Where the code of an entry lies: in one range, or in a list of them (DWARF 5, 2.17). */
import { hex } from '../base/quantities';
import { type Address, type AddressRange, toAddress } from './addresses';
import { DW_AT, DW_RLE } from './constants';
import type { Attributes } from './entries';
import { valueKindOf, numberOf, type Value } from './forms';
import type { Unit } from './unit';

export const RANGE_SECTIONS = ['.debug_addr', '.debug_ranges', '.debug_rnglists'];

/**
 * Returns the ranges of an entry's code. Empty ranges are left out, but those of code that the linker dropped are
 * included.
 */
export function rangesOf(unit: Unit, attributes: Attributes): AddressRange[] {
  const list = attributes.get(DW_AT.ranges);
  const ranges = list ? readList(unit, list, attributes === unit.root) : readPair(unit, attributes);
  return ranges.filter(({ start, end }) => start < end);
}

function readPair(unit: Unit, attributes: Attributes): AddressRange[] {
  const start = unit.address(attributes.get(DW_AT.low_pc));
  const high = attributes.get(DW_AT.high_pc);
  if (start === undefined || !high) return [];
  // Since DWARF 4, `high_pc` may be a length.
  return [{ start, end: unit.address(high) ?? start + (numberOf(high) ?? 0) }];
}

function readList(unit: Unit, list: Value, isRoot: boolean): AddressRange[] {
  const { version, offsetSize } = unit.header;
  const owner = unit.skeleton ?? unit;
  const base = owner.address(owner.root.get(DW_AT.low_pc));
  const data = numberOf(list) ?? 0;
  if (version < 5) {
    // A split unit's lists are in the program, from an offset that does not apply to the skeleton's own.
    const start = isRoot ? 0 : (numberOf(unit.skeleton?.root.get(DW_AT.GNU_ranges_base)) ?? 0);
    return readOldList(owner, start + data, base);
  }
  if (valueKindOf(list) !== 'list index') return readNewList(unit, data, base);
  // An index selects from a table of offsets, which are relative to that table. In a split unit, the table follows the
  // section's header (7.28).
  const offsets = numberOf(unit.root.get(DW_AT.rnglists_base)) ?? (offsetSize === 8 ? 20 : 12);
  const offset = unit.sections.at('.debug_rnglists', offsets + data * offsetSize).number(offsetSize);
  return readNewList(unit, offsets + offset, base);
}

/**
 * Reads a list in `.debug_ranges` (DWARF 4, 2.17.3): pairs up to a pair of zeros. A pair that starts with all ones sets
 * the base.
 */
function readOldList({ sections, header }: Unit, offset: number, base: Address | undefined): AddressRange[] {
  const cursor = sections.at('.debug_ranges', offset);
  const { origin = 0 } = cursor.section;
  const size = header.addressSize;
  const allOnes = BigInt.asUintN(8 * size, -1n);
  const zero = toAddress(0n, origin);
  // From a base of zero, the offsets are whole addresses, and may need all their bits.
  const fromBase = (value: bigint): Address =>
    base === undefined || base === zero ? toAddress(value, origin) : base + Number(value);
  const ranges: AddressRange[] = [];
  for (;;) {
    const first = cursor.bigint(size);
    const second = cursor.bigint(size);
    if (first === 0n && second === 0n) return ranges;
    if (first === allOnes) base = toAddress(second, origin);
    else ranges.push({ start: fromBase(first), end: fromBase(second) });
  }
}

/** Reads a list in `.debug_rnglists` (DWARF 5, 2.17.3), where each entry starts with its kind. */
function readNewList(unit: Unit, offset: number, base: Address = 0): AddressRange[] {
  const cursor = unit.sections.at('.debug_rnglists', offset);
  const size = unit.header.addressSize;
  const ranges: AddressRange[] = [];
  for (;;) {
    const kind = cursor.byte();
    switch (kind) {
      case DW_RLE.end_of_list:
        return ranges;
      case DW_RLE.base_address:
        base = cursor.address(size);
        break;
      case DW_RLE.base_addressx:
        base = unit.addressAt(cursor.uleb());
        break;
      case DW_RLE.offset_pair:
        ranges.push({ start: base + cursor.uleb(), end: base + cursor.uleb() });
        break;
      case DW_RLE.start_end:
        ranges.push({ start: cursor.address(size), end: cursor.address(size) });
        break;
      case DW_RLE.startx_endx:
        ranges.push({ start: unit.addressAt(cursor.uleb()), end: unit.addressAt(cursor.uleb()) });
        break;
      case DW_RLE.start_length:
      case DW_RLE.startx_length: {
        const start = kind === DW_RLE.start_length ? cursor.address(size) : unit.addressAt(cursor.uleb());
        ranges.push({ start, end: start + cursor.uleb() });
        break;
      }
      default:
        throw cursor.malformed(`unknown kind of range ${hex(kind)}`);
    }
  }
}
