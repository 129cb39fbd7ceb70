/**
 * This directory reads DWARF 2 to 5 lazily, so that a look-up in a huge file touches little of it. Section numbers in
 * the comments refer to the DWARF 5 standard.
 *
 * - A unit is the DWARF of one source file or type. It is a tree of entries (DIEs), and its root entry describes it.
 * - With `-gsplit-dwarf`, the program keeps a skeleton of each unit, and the split unit is in a `.dwo` or DWP file.
 * - An alt file holds the entries and strings that dwz moved out of several files.
 * - An `Address` is a number relative to an origin (`addresses.ts`).
 *
 * This file holds the units of one file, and follows the references between their entries (7.5.5, class reference).
 */
import { hex } from '../base/quantities';
import { countUpTo } from '../base/search';
import { valueKindOf, numberOf, type Value } from './forms';
import type { Sections } from './sections';
import { Unit } from './unit';
import { unitHeadersIn, type HeaderWalkOptions } from './unit-header';

/** The position of an entry: its file, its unit and its offset. */
export interface EntryPlace {
  readonly dwarf: Dwarf;
  readonly unit: Unit;
  readonly offset: number;
}

export interface DwarfOptions extends Pick<HeaderWalkOptions, 'onDamage'> {
  /** The skeleton, if the sections are those of a split unit. */
  readonly skeleton?: Unit;
}

export class Dwarf {
  readonly units: readonly Unit[];
  private readonly offsets: Float64Array;
  private alt: Dwarf | undefined;

  /** Reads the header of each unit, and no more. */
  constructor(
    readonly sections: Sections,
    private readonly options: DwarfOptions = {},
  ) {
    const { onDamage, skeleton } = options;
    const headers = sections.all('.debug_info').flatMap((section) => [...unitHeadersIn(section, { onDamage })]);
    this.units = headers.map((header) => new Unit(sections, header, skeleton));
    this.offsets = Float64Array.from(headers, ({ offset }) => offset);
  }

  /**
   * Returns the entry that a value of `unit` refers to. It returns undefined for a type signature, or if the alt file
   * was not found.
   */
  follow(unit: Unit, reference: Value | undefined): EntryPlace | undefined {
    const offset = numberOf(reference) ?? 0;
    switch (valueKindOf(reference)) {
      case 'unit reference':
        return { dwarf: this, unit, offset: unit.header.offset + offset };
      case 'section reference':
        return this.placeOf(offset);
      case 'alt reference':
        this.alt ??= this.sections.alt && new Dwarf(this.sections.alt, { onDamage: this.options.onDamage });
        return this.alt?.placeOf(offset);
      default:
        return undefined;
    }
  }

  private placeOf(offset: number): EntryPlace {
    const unit = this.units[countUpTo(this.offsets, offset) - 1];
    if (unit) return { dwarf: this, unit, offset };
    throw this.sections.at('.debug_info', 0).malformed(`a reference to ${hex(offset)} leads to no unit`);
  }
}
