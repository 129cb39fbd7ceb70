/**
 * Finds the frames at an address in one unit. The line table gives the position of the innermost frame. Each inlined
 * call records where it was made, and that is the position of the frame around it (DWARF 5, 3.3.8.2).
 */
import type { Address } from '../dwarf/addresses';
import { DW_AT } from '../dwarf/constants';
import type { Dwarf } from '../dwarf/dwarf';
import type { Attributes } from '../dwarf/entries';
import { numberOf } from '../dwarf/forms';
import { lineTableOffset } from '../dwarf/line-header';
import { LineTable } from '../dwarf/line-table';
import { type FunctionNames, NAMELESS, Names } from '../dwarf/names';
import { rangesOf } from '../dwarf/ranges';
import { Scopes } from '../dwarf/scopes';
import type { Unit } from '../dwarf/unit';
import { type OnDamage, tolerate } from './damage';
import type { LiveCode } from './live-code';

/** A position in a source file. A number is zero if it is unknown. */
export interface SourcePlace {
  readonly file: string | undefined;
  readonly line: number;
  readonly column: number;
  readonly discriminator: number;
}

export type DwarfFrame = FunctionNames & SourcePlace;

const NOWHERE: SourcePlace = { file: undefined, line: 0, column: 0, discriminator: 0 };
export const UNKNOWN_FRAME: DwarfFrame = { ...NAMELESS, ...NOWHERE };

export class UnitFrames {
  private readonly lines: LineTable | undefined;
  private readonly scopes: Scopes;
  private readonly names = new Names();

  /** `entries` is the unit itself, or its split unit if it is a skeleton. */
  constructor(
    unit: Unit,
    private readonly entries: { readonly dwarf: Dwarf; readonly unit: Unit },
    code: LiveCode,
    private readonly onDamage: OnDamage,
  ) {
    const table = lineTableOffset(unit);
    this.lines = table === undefined ? undefined : new LineTable(unit, table, code.isLive);
    this.scopes = new Scopes(entries.unit, code.forUnit(rangesOf(unit, unit.root)));
  }

  /** Returns the frames, innermost first. Assembly has lines but often no functions, and then its frame has no name. */
  at(address: Address): DwarfFrame[] {
    const row = this.lines?.rowAt(address);
    let place = row ? this.placeOf(row.file, row.line, row.column, row.discriminator) : NOWHERE;
    const frames: DwarfFrame[] = [];
    for (const scope of this.scopes.at(address).reverse()) {
      const { linkageName, name } = this.namesOf(scope);
      const { file, line, column, discriminator } = place;
      frames.push({ linkageName, name, file, line, column, discriminator });
      const number = (attribute: number): number | undefined => numberOf(scope.get(attribute));
      place = this.placeOf(number(DW_AT.call_file), number(DW_AT.call_line), number(DW_AT.call_column));
    }
    return frames.length === 0 && row ? [{ ...NAMELESS, ...place }] : frames;
  }

  private placeOf(file: number | undefined, line = 0, column = 0, discriminator = 0): SourcePlace {
    return { file: file === undefined ? undefined : this.lines?.path(file), line, column, discriminator };
  }

  /** A function's name is often in another unit. If that unit is damaged, the frame keeps its line and has no name. */
  private namesOf(scope: Attributes): FunctionNames {
    try {
      return this.names.of(this.entries.dwarf, this.entries.unit, scope);
    } catch (error) {
      return tolerate(error, this.onDamage) ?? NAMELESS;
    }
  }
}
