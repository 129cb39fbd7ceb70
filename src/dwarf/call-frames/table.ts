/**
 * Finds the FDE for an address. Linkers write a sorted index of `.eh_frame` into `.eh_frame_hdr` (LSB 5.0 Core,
 * 10.6.2), which is searched where it lies. A section without one is read once, to make an index in memory.
 */
import { countUpTo } from '../../base/search';
import { Cursor, type DwarfSection } from '../cursor';
import { type Fde, FrameEntries, type FrameSection } from './entries';
import { PE, pointerSize, readPointer } from './pointers';
import { type FrameRules, rulesIn } from './rules';

/** Returns the rules at a linked address, or undefined if no entry covers it. It throws if the table is damaged. */
export type UnwindTable = (address: number) => FrameRules | undefined;

/** Returns the offset of the last FDE that starts at or before an address. */
type Index = (address: number) => number | undefined;

export function tableOfSection(section: FrameSection): UnwindTable {
  const entries = new FrameEntries(section);
  let index: Index | undefined;
  return tableOf(entries, (address) => (index ??= indexOf(entries.fdes()))(address));
}

/** `sectionAt` opens the loaded bytes that start at a linked address. */
export function tableOfHeader(
  header: DwarfSection & { readonly address: number },
  sectionAt: (address: number) => FrameSection | undefined,
): UnwindTable | undefined {
  const cursor = new Cursor(header);
  const { wordSize } = header.format;
  const read = (encoding: number): number => readPointer(cursor, encoding, wordSize, header.address);
  const version = cursor.byte();
  if (version !== 1) throw cursor.malformed(`the version ${version} is unknown`);
  const [startEncoding, countEncoding, encoding] = [cursor.byte(), cursor.byte(), cursor.byte()];
  const start = read(startEncoding);
  const section = sectionAt(start);
  const size = pointerSize(encoding, wordSize);
  if (!section || countEncoding === PE.OMIT || size === undefined) return section && tableOfSection(section);

  const count = read(countEncoding);
  const first = cursor.position;
  // A row has the address of a function, and then that of its FDE.
  const field = (row: number, column: 0 | 1): number => {
    cursor.seek(first + (2 * row + column) * size);
    return read(encoding);
  };
  if (count < 0 || first + 2 * count * size > cursor.end) throw cursor.malformed(`${count} rows do not fit in it`);
  return tableOf(new FrameEntries(section), (address) => {
    const row = countRowsUpTo(count, (row) => field(row, 0), address) - 1;
    return row < 0 ? undefined : field(row, 1) - start;
  });
}

/** Counts the rows of a sorted table that start at or before an address. */
export function countRowsUpTo(count: number, startOf: (row: number) => number, address: number): number {
  let low = 0;
  for (let high = count; low < high;) {
    const middle = Math.floor((low + high) / 2);
    if (startOf(middle) <= address) low = middle + 1;
    else high = middle;
  }
  return low;
}

function tableOf(entries: FrameEntries, index: Index): UnwindTable {
  return (address) => {
    const offset = index(address);
    const fde = offset === undefined ? undefined : entries.fdeAt(offset);
    return fde && address >= fde.start && address < fde.end ? rulesIn(entries, fde, address) : undefined;
  };
}

function indexOf(fdes: Iterable<Fde>): Index {
  const [starts, offsets]: [number[], number[]] = [[], []];
  for (const { start, end, offset } of fdes) {
    // A linker gives the address zero to the functions that it has dropped.
    if (start === 0 || end <= start) continue;
    starts.push(start);
    offsets.push(offset);
  }
  const sorted = Float64Array.from(starts).sort();
  return (address) => offsets[starts.indexOf(sorted[countUpTo(sorted, address) - 1] ?? NaN)];
}
