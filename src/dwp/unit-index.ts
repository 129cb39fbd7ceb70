/**
 * `.debug_cu_index` and `.debug_tu_index` (DWARF 5, section 7.3.5): a header, a hash table of ids with a parallel
 * table of row numbers, the column ids, and then a table of offsets and one of sizes, with a row for each unit.
 */
import { Cursor, type DwarfSection } from '../dwarf/cursor';
import type { Format } from '../elf/format';
import { type Column, columnId, COLUMNS, type IndexVersion } from './columns';

export interface Cell {
  readonly offset: number;
  readonly size: number;
}

export interface IndexRow {
  readonly id: bigint;
  /** The cells that are not empty. */
  readonly cells: ReadonlyMap<Column, Cell>;
}

const HEADER_SIZE = 16;

export function readIndex(section: DwarfSection): { version: IndexVersion; rows: IndexRow[] } {
  const header = new Cursor(section);
  // Version 5 takes two bytes and two of padding; version 2 takes all four.
  const version = header.number(4) === 2 ? 2 : new Cursor(section).number(2);
  if (version !== 2 && version !== 5) throw header.malformed(`index version ${version} is not supported; 2 and 5 are`);
  const [columnCount, rowCount, slotCount] = [header.number(4), header.number(4), header.number(4)];
  if (rowCount === 0) return { version, rows: [] };
  const tablesAt = HEADER_SIZE + 12 * slotCount;
  if (
    columnCount === 0 ||
    columnCount > COLUMNS.length ||
    tablesAt + 4 * columnCount * (2 * rowCount + 1) > section.source.size
  ) {
    throw header.malformed(`${rowCount} units, ${columnCount} columns and ${slotCount} slots do not fit the section`);
  }

  const ids = new Map<number, bigint>();
  const rowNumbers = new Cursor(section, HEADER_SIZE + 8 * slotCount);
  for (let slot = 0; slot < slotCount; slot++) {
    const [id, rowNumber] = [header.bigint(8), rowNumbers.number(4)];
    if (rowNumber > rowCount) throw rowNumbers.malformed(`there is no row ${rowNumber}`);
    ids.set(rowNumber, id);
  }

  const offsets = new Cursor(section, tablesAt);
  const columns = Array.from({ length: columnCount }, () => {
    const id = offsets.number(4);
    const column = COLUMNS.find((name) => columnId(name, version) === id);
    if (!column) throw offsets.malformed(`unknown column ${id}`);
    return column;
  });
  const sizes = new Cursor(section, offsets.position + 4 * columnCount * rowCount);
  const rows: IndexRow[] = [];
  for (let rowNumber = 1; rowNumber <= rowCount; rowNumber++) {
    const cells = columns.map((column) => [column, { offset: offsets.number(4), size: sizes.number(4) }] as const);
    const id = ids.get(rowNumber);
    if (id !== undefined) rows.push({ id, cells: new Map(cells.filter(([, { size }]) => size > 0)) });
  }
  return { version, rows };
}

export function encodeIndex(format: Format, version: IndexVersion, rows: readonly IndexRow[]): Buffer {
  const columns = COLUMNS.filter((column) => rows.some(({ cells }) => cells.has(column)));
  let slotCount = 2;
  while (slotCount <= 1.5 * rows.length) slotCount *= 2;
  const rowNumbersAt = HEADER_SIZE + 8 * slotCount;
  const columnsAt = rowNumbersAt + 4 * slotCount;
  const rowSize = 4 * columns.length;
  const bytes = Buffer.alloc(columnsAt + rowSize * (2 * rows.length + 1));

  format.setNumber(bytes, 0, version === 2 ? 4 : 2, version);
  format.encodeU32s([columns.length, rows.length, slotCount]).copy(bytes, 4);
  format.encodeU32s(columns.map((column) => columnId(column, version) ?? 0)).copy(bytes, columnsAt);
  rows.forEach(({ id, cells }, index) => {
    // The low half of the id picks a slot, and the high half the odd stride that resolves a collision.
    const stride = (Number(id >> 32n) % slotCount) | 1;
    let slot = Number(id & 0xffffffffn) % slotCount;
    while (format.u32(bytes, rowNumbersAt + 4 * slot) !== 0) slot = (slot + stride) % slotCount;
    format.setBigint(bytes, HEADER_SIZE + 8 * slot, 8, id);
    format.setU32(bytes, rowNumbersAt + 4 * slot, index + 1);

    columns.forEach((column, position) => {
      const at = columnsAt + rowSize * (index + 1) + 4 * position;
      format.setU32(bytes, at, (cells.get(column)?.offset ?? 0) % 2 ** 32);
      format.setU32(bytes, at + rowSize * rows.length, cells.get(column)?.size ?? 0);
    });
  });
  return bytes;
}
