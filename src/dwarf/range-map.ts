/** From ranges of addresses to numbers. Ranges may overlap, as when a linker points duplicates at the copy that it kept. */
import { countUpTo } from '../base/search';
import type { Address, AddressRange } from './addresses';

export interface MappedRange extends AddressRange {
  readonly value: number;
}

const FIELD = { END: 0, VALUE: 1, FURTHEST_END: 2 } as const;
const FIELDS = 3;

export class RangeMap {
  private readonly starts: Float64Array;
  /** For each start: its end, its value, and the furthest end so far, which tells a search where to stop. */
  private readonly fields: Float64Array;

  /** Sorts `ranges` in place. */
  constructor(ranges: MappedRange[]) {
    this.starts = new Float64Array(ranges.length);
    this.fields = new Float64Array(FIELDS * ranges.length);
    let furthestEnd = -Infinity;
    ranges.sort((a, b) => a.start - b.start);
    ranges.forEach(({ start, end, value }, index) => {
      furthestEnd = Math.max(furthestEnd, end);
      this.starts[index] = start;
      this.fields[FIELDS * index + FIELD.END] = end;
      this.fields[FIELDS * index + FIELD.VALUE] = value;
      this.fields[FIELDS * index + FIELD.FURTHEST_END] = furthestEnd;
    });
  }

  /** The values of all ranges that hold the address, lowest first. */
  all(address: Address): number[] {
    const { fields } = this;
    const values: number[] = [];
    let at = FIELDS * (countUpTo(this.starts, address) - 1);
    for (; at >= 0 && (fields[at + FIELD.FURTHEST_END] as number) > address; at -= FIELDS)
      if ((fields[at + FIELD.END] as number) > address) values.push(fields[at + FIELD.VALUE] as number);
    return values.sort((a, b) => a - b);
  }
}
