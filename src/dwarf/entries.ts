/**
 * A unit is a tree of debugging information entries, laid out depth first. A list of children ends with a zero in
 * place of an abbreviation code (DWARF 5, 2.3 and 7.5.2).
 */
import type { Abbreviation, AbbreviationTable } from './abbreviations';
import { Cursor } from './cursor';
import { readValue, skipValue, type Value } from './forms';
import type { UnitHeader } from './unit-header';

/** By `DW_AT`. */
export type Attributes = ReadonlyMap<number, Value>;

/** After each `next` that gives an abbreviation, call either `read` or `skip`. */
export class EntryReader {
  readonly cursor: Cursor;

  constructor(
    private readonly header: UnitHeader,
    private readonly abbreviations: AbbreviationTable,
    offset = header.rootOffset,
  ) {
    this.cursor = new Cursor(header.section, offset, header.offset + header.size);
  }

  /** Undefined at the end of a list of children. Some compilers leave out the zeros at the end of a unit. */
  next(): Abbreviation | undefined {
    const { cursor } = this;
    const code = cursor.isAtEnd ? 0 : cursor.uleb();
    if (code === 0) return undefined;
    const abbreviation = this.abbreviations.get(code);
    if (!abbreviation) throw cursor.malformed(`there is no abbreviation ${code}`);
    return abbreviation;
  }

  read({ attributes }: Abbreviation): Attributes {
    const values = new Map<number, Value>();
    for (const { name, form, constant } of attributes)
      values.set(name, constant === undefined ? readValue(this.cursor, form, this.header) : { form, data: constant });
    return values;
  }

  skip({ variableParts, lastBytes }: Abbreviation): void {
    const { cursor } = this;
    for (const { bytesBefore, form } of variableParts) {
      cursor.skip(bytesBefore);
      skipValue(cursor, form, this.header);
    }
    cursor.skip(lastBytes);
  }

  /** Steps over all that lies below the entry that was just read or skipped. */
  skipChildren({ hasChildren }: Abbreviation): void {
    for (let depth = hasChildren ? 1 : 0; depth > 0;) {
      const child = this.next();
      if (child) this.skip(child);
      depth += child ? Number(child.hasChildren) : -1;
    }
  }

  /** The attributes of the next entry. A zero has none. */
  readNext(): Attributes {
    const abbreviation = this.next();
    return abbreviation ? this.read(abbreviation) : new Map();
  }
}
