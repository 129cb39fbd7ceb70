/**
 * An entry holds only a code and its values. The code picks an abbreviation in `.debug_abbrev`, which gives the tag,
 * whether children follow, and the attribute and form of each value (DWARF 5, 7.5.3).
 */
import { DW_AT, DW_FORM } from './constants';
import type { Cursor } from './cursor';
import { type UnitEncoding, fixedSizeOf, valueKindOf } from './forms';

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
  /**
   * To step over an entry, skip `bytesBefore` and then a value for each of these parts, then `lastBytes`, then any
   * sibling attribute.
   */
  readonly variableParts: readonly { readonly bytesBefore: number; readonly form: number }[];
  readonly lastBytes: number;
  /** The form of `DW_AT_sibling`, if that is the entry's last attribute, as in gcc's output. */
  readonly siblingForm: number | undefined;
}

/** A table has hundreds of abbreviations, of which a reader may want one. So each is decoded when it is asked for. */
export class AbbreviationTable {
  /** The offset of each abbreviation, by code. Codes count up from 1 in practice, which keeps the array dense. */
  private readonly offsets: (number | undefined)[] = [];
  private readonly decoded: (Abbreviation | undefined)[] = [];
  /** The offset of the first abbreviation that is not yet in `offsets`, or undefined at the end of the table. */
  private unseen: number | undefined;

  constructor(
    private readonly cursor: Cursor,
    offset: number,
    private readonly encoding: UnitEncoding,
  ) {
    this.unseen = offset;
  }

  get(code: number): Abbreviation | undefined {
    return this.decoded[code] ?? this.decode(code);
  }

  private decode(code: number): Abbreviation | undefined {
    const offset = this.offsets[code] ?? this.search(code);
    if (offset === undefined) return undefined;
    return (this.decoded[code] = readAbbreviation(this.cursor.seek(offset), this.encoding));
  }

  private search(wanted: number): number | undefined {
    const { cursor, offsets } = this;
    while (this.unseen !== undefined && offsets[wanted] === undefined) {
      const code = cursor.seek(this.unseen).isAtEnd ? 0 : cursor.uleb();
      if (code !== 0) {
        offsets[code] ??= cursor.position;
        skipAbbreviation(cursor);
      }
      this.unseen = code === 0 ? undefined : cursor.position;
    }
    return offsets[wanted];
  }
}

/**
 * Skips what follows the code: the tag, the flag for children, and pairs of attribute and form up to a pair of zeros.
 */
function skipAbbreviation(cursor: Cursor): void {
  cursor.uleb();
  cursor.byte();
  for (let name = -1, form = -1; name !== 0 || form !== 0;) {
    name = cursor.uleb();
    form = cursor.uleb();
    if (form === DW_FORM.implicit_const) cursor.uleb();
  }
}

function readAbbreviation(cursor: Cursor, encoding: UnitEncoding): Abbreviation {
  const tag = cursor.uleb();
  const hasChildren = cursor.byte() !== 0;
  const attributes: AttributeSpec[] = [];
  for (;;) {
    const name = cursor.uleb();
    const form = cursor.uleb();
    if (name === 0 && form === 0) break;
    attributes.push({ name, form, constant: form === DW_FORM.implicit_const ? cursor.sleb() : undefined });
  }

  const last = attributes.at(-1);
  const siblingForm = last?.name === DW_AT.sibling && valueKindOf(last) === 'unit reference' ? last.form : undefined;
  const variableParts = [];
  let lastBytes = 0;
  for (const { form } of siblingForm === undefined ? attributes : attributes.slice(0, -1)) {
    const size = fixedSizeOf(form, encoding);
    if (size === undefined) variableParts.push({ bytesBefore: lastBytes, form });
    lastBytes = size === undefined ? 0 : lastBytes + size;
  }
  const hasCode = attributes.some(({ name }) => name === DW_AT.high_pc || name === DW_AT.ranges);
  return { tag, hasChildren, hasCode, attributes, variableParts, lastBytes, siblingForm };
}
