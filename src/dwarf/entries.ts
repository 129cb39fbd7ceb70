/**
 * A unit is a tree of debugging information entries, laid out depth first. A list of children ends with a zero in
 * place of an abbreviation code (DWARF 5, 2.3 and 7.5.2).
 */
import type { Abbreviation, AbbreviationTable, AttributeSpec } from './abbreviations';
import { DW_FORM } from './constants';
import { Cursor } from './cursor';
import { readValue, skipValue, type Value } from './forms';
import type { UnitHeader } from './unit-header';

export class Attributes {
  constructor(
    private readonly specs: readonly AttributeSpec[],
    private readonly values: readonly Value[],
  ) {}

  /** Returns the value of the attribute with this `DW_AT` number. */
  get(name: number): Value | undefined {
    const { specs } = this;
    for (let index = 0; index < specs.length; index++) if (specs[index]?.name === name) return this.values[index];
    return undefined;
  }
}

/**
 * Reads entries in order. After each `next` that returns an abbreviation, the caller must read or skip that entry's
 * values.
 */
export class EntryReader {
  readonly cursor: Cursor;

  constructor(
    private readonly header: UnitHeader,
    private readonly abbreviations: AbbreviationTable,
    offset = header.rootOffset,
  ) {
    this.cursor = new Cursor(header.section, offset, header.offset + header.size);
  }

  /**
   * Returns the next entry's abbreviation, or undefined at the end of a list of children. Some compilers leave out the
   * zeros at the end of a unit.
   */
  next(): Abbreviation | undefined {
    const { cursor } = this;
    const code = cursor.isAtEnd ? 0 : cursor.uleb();
    if (code === 0) return undefined;
    const abbreviation = this.abbreviations.get(code);
    if (!abbreviation) throw cursor.malformed(`there is no abbreviation ${code}`);
    return abbreviation;
  }

  read({ attributes }: Abbreviation): Attributes {
    const values = attributes.map(({ form, constant }) =>
      constant === undefined ? readValue(this.cursor, form, this.header) : { form, data: constant },
    );
    return new Attributes(attributes, values);
  }

  /** Steps over the entry's values. Its children come next. */
  skip(entry: Abbreviation): void {
    this.skipToSibling(entry);
    if (entry.siblingForm !== undefined) skipValue(this.cursor, entry.siblingForm, this.header);
  }

  /** Steps over the entry's values and over all that lies below it. */
  skipTree(entry: Abbreviation): void {
    let depth = 0;
    for (let next: Abbreviation | undefined = entry; ; next = this.next()) {
      if (next === undefined) depth--;
      else if (next.siblingForm !== undefined) this.jumpToSibling(next, next.siblingForm);
      else {
        this.skip(next);
        if (next.hasChildren) depth++;
      }
      if (depth === 0) return;
    }
  }

  /** Reads the entry's values, and steps over all that lies below it. */
  readTree(entry: Abbreviation): Attributes {
    const start = this.cursor.position;
    const attributes = this.read(entry);
    this.cursor.seek(start);
    this.skipTree(entry);
    return attributes;
  }

  /** Reads the attributes of the next entry. A null entry has none. */
  readNext(): Attributes {
    const abbreviation = this.next();
    return abbreviation ? this.read(abbreviation) : new Attributes([], []);
  }

  private skipToSibling({ variableParts, lastBytes }: Abbreviation): void {
    const { cursor } = this;
    for (const { bytesBefore, form } of variableParts) {
      cursor.skip(bytesBefore);
      skipValue(cursor, form, this.header);
    }
    cursor.skip(lastBytes);
  }

  private jumpToSibling(entry: Abbreviation, form: number): void {
    const { cursor, header } = this;
    this.skipToSibling(entry);
    const sibling = form === DW_FORM.ref4 ? cursor.number(4) : Number(readValue(cursor, form, header).data);
    const distance = header.offset + sibling - cursor.position;
    if (distance < 0) throw cursor.malformed('an entry says that its sibling comes before it');
    cursor.skip(distance);
  }
}
