/**
 * An entry holds only a code and its values. The code picks an abbreviation in `.debug_abbrev`, which gives the tag,
 * whether children follow, and the attribute and form of each value (DWARF 5, 7.5.3).
 */
import { DW_AT, DW_FORM } from './constants';
import { Cursor, type DwarfSection } from './cursor';
import { type Encoding, fixedSizeOf } from './forms';

export interface AttributeSpec {
  readonly name: number;
  readonly form: number;
  /** The value, if the form is `implicit_const`. */
  readonly constant: number | undefined;
}

export interface Abbreviation {
  readonly tag: number;
  readonly hasChildren: boolean;
  /** Whether its entries say where their code lies. */
  readonly hasCode: boolean;
  readonly attributes: readonly AttributeSpec[];
  /** To step over an entry, skip the bytes and then the value of each of these, and then `lastBytes`. */
  readonly variableParts: readonly { readonly bytesBefore: number; readonly form: number }[];
  readonly lastBytes: number;
}

/** It reads only as far as the codes that are asked for. */
export class AbbreviationTable {
  /** By code. Codes count up from 1 in practice, which keeps this dense. */
  private readonly known: (Abbreviation | undefined)[] = [];
  /** Undefined once the whole table is read. */
  private cursor: Cursor | undefined;

  constructor(
    section: DwarfSection,
    offset: number,
    private readonly encoding: Encoding,
  ) {
    this.cursor = new Cursor(section, offset);
  }

  get(code: number): Abbreviation | undefined {
    return this.known[code] ?? this.readUntil(code);
  }

  all(): Abbreviation[] {
    this.readUntil(0);
    return Object.values(this.known) as Abbreviation[];
  }

  private readUntil(wanted: number): Abbreviation | undefined {
    while (this.cursor && !this.known[wanted]) {
      const { cursor } = this;
      // If this fails half-way, there is no place to go on from.
      this.cursor = undefined;
      const code = cursor.isAtEnd ? 0 : cursor.uleb();
      if (code === 0) break;
      const abbreviation = readAbbreviation(cursor, this.encoding);
      this.known[code] ??= abbreviation;
      this.cursor = cursor;
    }
    return this.known[wanted];
  }
}

function readAbbreviation(cursor: Cursor, encoding: Encoding): Abbreviation {
  const tag = cursor.uleb();
  const hasChildren = cursor.byte() !== 0;
  const attributes: AttributeSpec[] = [];
  const variableParts = [];
  let lastBytes = 0;
  for (;;) {
    const name = cursor.uleb();
    const form = cursor.uleb();
    if (name === 0 && form === 0) break;
    attributes.push({ name, form, constant: form === DW_FORM.implicit_const ? cursor.sleb() : undefined });
    const size = fixedSizeOf(form, encoding);
    if (size === undefined) variableParts.push({ bytesBefore: lastBytes, form });
    lastBytes = size === undefined ? 0 : lastBytes + size;
  }
  const hasCode = attributes.some(({ name }) => name === DW_AT.high_pc || name === DW_AT.ranges);
  return { tag, hasChildren, hasCode, attributes, variableParts, lastBytes };
}
