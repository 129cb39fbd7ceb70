/** The units of one file, and the references between their entries (DWARF 5, 7.5.5, class reference). */
import { hex } from '../base/quantities';
import { countUpTo } from '../base/search';
import { kindOf, numberOf, type Value } from './forms';
import type { Sections } from './sections';
import { Unit } from './unit';
import { unitHeadersIn, type WalkOptions } from './unit-header';

/** Where an entry is. */
export interface EntryPlace {
  readonly dwarf: Dwarf;
  readonly unit: Unit;
  readonly offset: number;
}

export interface DwarfOptions extends Pick<WalkOptions, 'onDamage'> {
  /** For the sections of a split unit, its skeleton. */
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

  /** The entry that a value of `unit` refers to. Undefined for a type signature, or if the alt file was not found. */
  follow(unit: Unit, reference: Value | undefined): EntryPlace | undefined {
    const offset = numberOf(reference) ?? 0;
    switch (kindOf(reference)) {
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
