/**
 * A split unit names its strings by their numbers in a table of offsets (DWARF 5, 7.26). Merging the strings moves
 * them, so each table is rewritten. A DWARF 5 table has a header, which says how wide its entries are.
 */
import { Cursor } from '../dwarf/cursor';
import { BufferSource } from '../io/source';
import { STRING_OFFSETS } from './columns';
import type { InputFile } from './inputs';
import { OFFSET_RANGE } from './large';
import { SLACK, type StringPool } from './string-pool';

/** A run of entries, and where in the contribution it lies. */
interface Entries {
  readonly start: number;
  readonly end: number;
  readonly width: 4 | 8;
}

const VERSION_SIZE = 4;
const WIDE_LENGTH_SIZE = 12;

/**
 * Rewrites a contribution in place, to point into `pool`. `bareWidth` is given if it has no header. The result is false
 * if an offset does not fit its entry, and the contribution is then useless.
 */
export function rewriteOffsets(
  file: InputFile,
  table: Buffer,
  bareWidth: 4 | 8 | undefined,
  strings: DataView,
  pool: StringPool,
): boolean {
  const runs = bareWidth ? [{ start: 0, end: table.length, width: bareWidth }] : entriesIn(file, table);
  return runs.every(({ start, end, width }) => rewriteEntries(file, table.subarray(start, end), width, strings, pool));
}

/** Returns a copy of a DWARF 5 contribution in the 64-bit format. */
export function widened(file: InputFile, table: Buffer): Buffer {
  const { format } = file;
  const parts = entriesIn(file, table).map(({ start, end, width }) => {
    const count = Math.floor((end - start) / width);
    const wide = Buffer.alloc(WIDE_LENGTH_SIZE + VERSION_SIZE + 8 * count);
    wide.fill(0xff, 0, 4);
    format.setNumber(wide, 4, 8, wide.length - WIDE_LENGTH_SIZE);
    table.copy(wide, WIDE_LENGTH_SIZE, start - VERSION_SIZE, start);
    const first = WIDE_LENGTH_SIZE + VERSION_SIZE + (format.littleEndian ? 0 : 8 - width);
    for (let index = 0; index < count; index++)
      table.copy(wide, first + 8 * index, start + width * index, start + width * (index + 1));
    return wide;
  });
  return Buffer.concat(parts);
}

function entriesIn({ source, format }: InputFile, table: Buffer): Entries[] {
  const section = { name: STRING_OFFSETS, source: new BufferSource(source.name, table), format };
  const runs: Entries[] = [];
  for (let at = 0; at < table.length;) {
    const cursor = new Cursor(section, at);
    const width = cursor.enterUnit();
    cursor.skip(VERSION_SIZE);
    runs.push({ start: cursor.position, end: (at = cursor.end), width });
  }
  return runs;
}

function rewriteEntries(
  { format, source }: InputFile,
  table: Buffer,
  width: 4 | 8,
  strings: DataView,
  pool: StringPool,
): boolean {
  if (table.length % width !== 0) throw source.malformed(`${STRING_OFFSETS} does not hold whole entries`);
  const { littleEndian } = format;
  const entries = new DataView(table.buffer, table.byteOffset, table.length);
  const limit = strings.byteLength - SLACK;
  // The strings of an input are far below 4 GiB, so only the low half of a 64-bit entry can be other than zero.
  const low = littleEndian ? 0 : width - 4;
  for (let at = 0; at < table.length; at += width) {
    const offset = entries.getUint32(at + low, littleEndian);
    if (offset >= limit || (width === 8 && entries.getUint32(at + 4 - low) !== 0))
      throw source.malformed(`${STRING_OFFSETS} points outside .debug_str.dwo`);
    const merged = pool.intern(strings, offset);
    entries.setUint32(at + low, merged, littleEndian);
    if (merged < OFFSET_RANGE) continue;
    if (width === 4) return false;
    entries.setUint32(at + 4 - low, Math.floor(merged / OFFSET_RANGE), littleEndian);
  }
  return true;
}
