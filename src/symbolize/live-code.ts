/**
 * A linker drops unused and duplicate code, but not its DWARF. It writes a tombstone for each address instead: 0, 1, or
 * all ones. A large dropped function at 0 then seems to cover real code. This class tells the two apart.
 */
import { type Address, addressOrigin, type AddressRange, holdsCode, type IsLive, toAddress } from '../dwarf/addresses';
import { RangeMap } from '../dwarf/range-map';
import type { ElfFile } from '../elf/model';
import { codeRange, mayHoldCode } from './function-symbols';
import type { Symbols } from './symbols';

export class LiveCode {
  private readonly code = new RangeMap();
  private readonly data = new RangeMap();
  private readonly zero: Address;

  constructor(
    file: ElfFile,
    private readonly symbols: Symbols,
  ) {
    for (const section of file.sections.filter((section) => mayHoldCode(file, section)))
      (holdsCode(section) ? this.code : this.data).add(codeRange(file, section), section.index);
    this.zero = toAddress(0n, addressOrigin(file));
  }

  holds(address: Address): boolean {
    if (this.code.lowest(address) !== undefined) return true;
    return this.data.lowest(address) !== undefined && this.symbols.at(address) !== undefined;
  }

  /** Firmware can have real code at 0, so a range that starts there is live if the symbols confirm it. */
  readonly isLive: IsLive = (range) => this.isLiveAbove(this.zero + 1, range);

  /**
   * Returns the test for the functions of a unit with these ranges. gold gives a dropped function its offset within
   * the dropped section, so the symbols must confirm any range that starts below the size of such a section.
   */
  forUnit(ranges: readonly AddressRange[]): IsLive {
    const dropped = ranges.filter((range) => range.start === this.zero && !this.isLive(range));
    const droppedEnd = dropped.reduce((highest, { end }) => Math.max(highest, end), this.zero + 1);
    return (range) => this.isLiveAbove(droppedEnd, range);
  }

  private isLiveAbove(droppedEnd: Address, range: AddressRange): boolean {
    const mayBeDropped = range.start >= this.zero && range.start <= droppedEnd;
    return this.holds(range.start) && (!mayBeDropped || this.symbols.spansWholeFunctions(range));
  }
}
