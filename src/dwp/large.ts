/**
 * A large DWP file has over 4 GiB of units or of strings, which 32-bit offsets cannot reach. It is written and read as
 * LLVM does (`llvm/lib/DWP/DWP.cpp`, and `fixupIndex` in `DWARFContext.cpp`):
 *
 * - The index keeps only the low 32 bits of an offset in `.debug_info.dwo`. A reader walks the units' headers to find
 *   the rest, by their ids in DWARF 5 and by those low bits in DWARF 4.
 * - A unit whose strings lie past 4 GiB gets a table of string offsets in the 64-bit format, which only DWARF 5 marks.
 *
 * No reader knows a way past 4 GiB in any other section.
 */
import { DbgtoolError } from '../base/errors';
import type { DwarfSection } from '../dwarf/cursor';
import { unitHeadersIn } from '../dwarf/unit-header';
import { plainSizeOf } from '../elf/compression';
import type { ElfFile } from '../elf/model';
import type { Cell } from './unit-index';

export const OFFSET_RANGE = 2 ** 32;

export const LARGE_READERS = "only lldb and LLVM's tools read it, and gdb does not";

export function isLargeDwp({ sections }: ElfFile): boolean {
  return sections.some((section) => plainSizeOf(section) > OFFSET_RANGE);
}

/** `what` says which section would pass 4 GiB. */
export function needsLarge(output: string, what: string): DbgtoolError {
  const options = '`dbgtool dwp --large` or `dbgtool-dwp --continue-on-cu-index-overflow`';
  return new DbgtoolError('limit', output, `${what}; ${options} writes such a file, but ${LARGE_READERS}`);
}

/** Returns a function that gives the whole offset of the unit that a row of the index describes. */
export function unitFinder(units: DwarfSection): (id: bigint, cell: Cell) => number {
  const byLowBits = new Map<number, { offset: number; size: number; id: bigint | undefined }[]>();
  for (const { offset, size, id } of unitHeadersIn(units))
    byLowBits.set(offset % OFFSET_RANGE, [...(byLowBits.get(offset % OFFSET_RANGE) ?? []), { offset, size, id }]);
  return (id, cell) => {
    const found = byLowBits.get(cell.offset)?.filter((unit) => unit.size === cell.size && (unit.id ?? id) === id);
    if (found?.[0] && found.length === 1) return found[0].offset;
    throw units.source.malformed(`its index leads to ${found?.length ? 'several units' : 'no unit'} in ${units.name}`);
  };
}

/**
 * Orders DWARF 4 units so that no two start at the same low 32 bits, since LLVM then gives up on the whole index. The
 * order changes only where that would happen. It returns undefined if it finds no such order.
 */
export function withDistinctLowBits<Unit extends { readonly size: number }>(
  units: readonly Unit[],
): Unit[] | undefined {
  const ordered = [...units];
  const starts = new Set([0]);
  for (let [index, offset] = [0, 0]; index < ordered.length - 1; index++) {
    let chosen = index;
    const endOf = (unit: Unit | undefined): number => (offset + (unit?.size ?? 0)) % OFFSET_RANGE;
    while (chosen < ordered.length && starts.has(endOf(ordered[chosen]))) chosen++;
    if (chosen === ordered.length) return undefined;
    if (chosen > index) ordered.splice(index, 0, ...ordered.splice(chosen, 1));
    offset = endOf(ordered[index]);
    starts.add(offset);
  }
  return ordered;
}
