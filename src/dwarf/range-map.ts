/**
 * From ranges of addresses to numbers. Ranges may overlap, as when a linker points duplicates at the copy that it kept.
 *
 * A crash has a few dozen frames, and a profile has millions. So a map is searched from end to end at first, and is
 * sorted only once it has been asked often enough for that to pay.
 */
import { countUpTo } from '../base/search';
import type { Address, AddressRange, IsLive } from './addresses';

const FIELDS = 3;
const SCANS_BEFORE_SORTING = 64;
const FEWEST_WORTH_SORTING = 16;

interface SortedRanges {
  /** The indexes of the live ranges, sorted by start. */
  readonly numbers: Uint32Array;
  readonly starts: Float64Array;
  /** The highest end among the ranges up to each position, which tells a backward search where to stop. */
  readonly reaches: Float64Array;
}

export class RangeMap {
  /** The start, end and value of each range in turn. */
  private fields = new Float64Array(2 * FIELDS);
  private count = 0;
  private order: SortedRanges | undefined;
  private scans = 0;

  /** Ranges that are not live are never found. */
  constructor(private readonly isLive?: IsLive) {}

  add({ start, end }: AddressRange, value: number): void {
    const at = FIELDS * this.count++;
    if (at === this.fields.length) this.fields = grown(this.fields);
    this.fields[at] = start;
    this.fields[at + 1] = end;
    this.fields[at + 2] = value;
    this.order = undefined;
    this.scans = 0;
  }

  /** Returns the lowest value above `floor` among the ranges that hold the address. */
  lowest(address: Address, floor = -1): number | undefined {
    if (!this.order && this.count >= FEWEST_WORTH_SORTING && ++this.scans > SCANS_BEFORE_SORTING)
      this.order = this.sort();
    const lowest = this.order ? this.search(this.order, address, floor) : this.scan(address, floor);
    // Rounding changes no value, but makes V8 hold it as an integer again, which the readers depend on for their speed.
    return lowest === Infinity ? undefined : Math.trunc(lowest);
  }

  private scan(address: Address, floor: number): number {
    const { fields, count } = this;
    let lowest = Infinity;
    for (let number = 0, at = 0; number < count; number++, at += FIELDS) {
      if ((fields[at] as number) > address || (fields[at + 1] as number) <= address) continue;
      const value = fields[at + 2] as number;
      if (value > floor && value < lowest && this.isFindable(number)) lowest = value;
    }
    return lowest;
  }

  private search({ numbers, starts, reaches }: SortedRanges, address: Address, floor: number): number {
    let lowest = Infinity;
    for (let index = countUpTo(starts, address) - 1; index >= 0 && (reaches[index] as number) > address; index--) {
      const at = FIELDS * (numbers[index] as number);
      const value = this.fields[at + 2] as number;
      if ((this.fields[at + 1] as number) > address && value > floor && value < lowest) lowest = value;
    }
    return lowest;
  }

  private sort(): SortedRanges {
    const numbers: number[] = [];
    for (let number = 0; number < this.count; number++) if (this.isFindable(number)) numbers.push(number);
    numbers.sort((a, b) => this.startOf(a) - this.startOf(b));
    let reach = -Infinity;
    return {
      numbers: new Uint32Array(numbers),
      starts: new Float64Array(numbers.map((number) => this.startOf(number))),
      reaches: new Float64Array(numbers.map((number) => (reach = Math.max(reach, this.endOf(number))))),
    };
  }

  private isFindable(number: number): boolean {
    return this.isLive?.({ start: this.startOf(number), end: this.endOf(number) }) ?? true;
  }

  private startOf(number: number): Address {
    return this.fields[FIELDS * number] as number;
  }

  private endOf(number: number): Address {
    return this.fields[FIELDS * number + 1] as number;
  }
}

function grown(fields: Float64Array): Float64Array<ArrayBuffer> {
  const larger = new Float64Array(4 * fields.length);
  larger.set(fields);
  return larger;
}
