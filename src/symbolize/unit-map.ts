/**
 * Finds the units that describe an address. It uses `.debug_aranges`, and reads the ranges of units that are not listed
 * there.
 */
import type { Address, IsLive } from '../dwarf/addresses';
import { readAranges } from '../dwarf/aranges';
import type { Dwarf } from '../dwarf/dwarf';
import { RangeMap } from '../dwarf/range-map';
import { rangesOf } from '../dwarf/ranges';
import type { Unit } from '../dwarf/unit';
import { isTypeUnit } from '../dwarf/unit-header';
import { type OnDamage, tolerate } from './damage';

export class UnitMap {
  /** Each map and set here holds indexes into `dwarf.units`. */
  private readonly ranges: RangeMap;
  private readonly listed = new Set<number>();
  private ownRangesOfListed: RangeMap | undefined;

  constructor(
    private readonly dwarf: Dwarf,
    private readonly isLive: IsLive,
    private readonly onDamage: OnDamage,
  ) {
    this.ranges = new RangeMap(isLive);
    this.readTable();
    this.askUnits(
      this.ranges,
      [...dwarf.units.keys()].filter((index) => !this.listed.has(index)),
    );
  }

  /**
   * Yields the units in link order. If several describe one copy of an inline function, the unit that supplied it comes
   * first.
   */
  *at(address: Address): Generator<Unit> {
    let { ranges } = this;
    let index = ranges.lowest(address);
    if (index === undefined) {
      // `.debug_aranges` may list only part of a unit's code.
      ranges = this.ownRangesOfListed ??= this.askUnits(new RangeMap(this.isLive), this.listed);
      index = ranges.lowest(address);
    }
    for (; index !== undefined; index = ranges.lowest(address, index)) yield this.dwarf.units[index] as Unit;
  }

  private readTable(): void {
    const { units, sections } = this.dwarf;
    const indexes = new Map(units.map(({ header }, index) => [header.offset, index]));
    try {
      for (const section of sections.all('.debug_aranges')) {
        for (const { unitOffset, ranges } of readAranges(section)) {
          const index = indexes.get(unitOffset);
          if (index === undefined) continue;
          this.listed.add(index);
          for (const range of ranges) this.ranges.add(range, index);
        }
      }
    } catch (error) {
      tolerate(error, this.onDamage);
    }
  }

  private askUnits(map: RangeMap, indexes: Iterable<number>): RangeMap {
    for (const index of indexes) {
      const unit = this.dwarf.units[index] as Unit;
      try {
        if (!isTypeUnit(unit.header)) for (const range of rangesOf(unit, unit.root)) map.add(range, index);
      } catch (error) {
        tolerate(error, this.onDamage);
      }
    }
    return map;
  }
}
