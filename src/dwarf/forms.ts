/** A form says how an attribute's value is encoded, and to which class it belongs (DWARF 5, 7.5.5). */
import { hex } from '../base/quantities';
import { DW_FORM } from './constants';
import type { Cursor } from './cursor';

/** The properties of a unit that the size of a value can depend on. */
export interface UnitEncoding {
  readonly version: number;
  readonly offsetSize: number;
  readonly addressSize: number;
}

export interface Value {
  readonly form: number;
  /**
   * The value. It is a `bigint` for `data8`, which may be an id, and undefined for blocks and the like, which are
   * skipped.
   */
  readonly data: number | bigint | string | undefined;
}

/** The standard's classes of values, divided further by the section that a value points into. */
export type ValueKind =
  | 'constant'
  | 'address'
  | 'address index'
  | 'string'
  | 'string offset'
  | 'line string offset'
  | 'alt string offset'
  | 'string index'
  | 'unit reference'
  | 'section reference'
  | 'alt reference'
  | 'section offset'
  | 'list index'
  | 'opaque';

/** How a value is stored. A number is a fixed size in bytes. A block is a length, followed by that many bytes. */
type FormLayout = number | 'address' | 'offset' | 'uleb' | 'sleb' | 'string' | `block after ${1 | 2 | 4 | 'uleb'}`;

const FORMS: Readonly<Record<Exclude<keyof typeof DW_FORM, 'indirect'>, readonly [FormLayout, ValueKind]>> = {
  addr: ['address', 'address'],
  addrx: ['uleb', 'address index'],
  addrx1: [1, 'address index'],
  addrx2: [2, 'address index'],
  addrx3: [3, 'address index'],
  addrx4: [4, 'address index'],
  GNU_addr_index: ['uleb', 'address index'],

  data1: [1, 'constant'],
  data2: [2, 'constant'],
  data4: [4, 'constant'],
  data8: [8, 'constant'],
  sdata: ['sleb', 'constant'],
  udata: ['uleb', 'constant'],
  implicit_const: [0, 'constant'],

  string: ['string', 'string'],
  strp: ['offset', 'string offset'],
  line_strp: ['offset', 'line string offset'],
  strp_sup: ['offset', 'alt string offset'],
  GNU_strp_alt: ['offset', 'alt string offset'],
  strx: ['uleb', 'string index'],
  strx1: [1, 'string index'],
  strx2: [2, 'string index'],
  strx3: [3, 'string index'],
  strx4: [4, 'string index'],
  GNU_str_index: ['uleb', 'string index'],

  ref1: [1, 'unit reference'],
  ref2: [2, 'unit reference'],
  ref4: [4, 'unit reference'],
  ref8: [8, 'unit reference'],
  ref_udata: ['uleb', 'unit reference'],
  ref_addr: ['offset', 'section reference'],
  ref_sup4: [4, 'alt reference'],
  ref_sup8: [8, 'alt reference'],
  GNU_ref_alt: ['offset', 'alt reference'],

  sec_offset: ['offset', 'section offset'],
  loclistx: ['uleb', 'list index'],
  rnglistx: ['uleb', 'list index'],

  block1: ['block after 1', 'opaque'],
  block2: ['block after 2', 'opaque'],
  block4: ['block after 4', 'opaque'],
  block: ['block after uleb', 'opaque'],
  exprloc: ['block after uleb', 'opaque'],
  data16: [16, 'opaque'],
  flag: [1, 'opaque'],
  flag_present: [0, 'opaque'],
  ref_sig8: [8, 'opaque'],
};

/** The forms by number. An array is quicker than a map. */
const BY_NUMBER = new Array<{ layout: FormLayout; kind: ValueKind } | undefined>(DW_FORM.GNU_strp_alt + 1);
for (const [name, [layout, kind]] of Object.entries(FORMS))
  BY_NUMBER[DW_FORM[name as keyof typeof FORMS]] = { layout, kind };

export function valueKindOf(value: Pick<Value, 'form'> | undefined): ValueKind | undefined {
  return value && BY_NUMBER[value.form]?.kind;
}

/** Returns a constant, offset or index as a number. */
export function numberOf(value: Value | undefined): number | undefined {
  return value?.data === undefined || typeof value.data === 'string' ? undefined : Number(value.data);
}

/** Returns the size of every value of this form, or undefined if the size varies. */
export function fixedSizeOf(form: number, { version, offsetSize, addressSize }: UnitEncoding): number | undefined {
  // DWARF 2 gave a reference the size of an address.
  const layout = form === DW_FORM.ref_addr && version === 2 ? 'address' : BY_NUMBER[form]?.layout;
  if (typeof layout === 'number') return layout;
  return layout === 'offset' ? offsetSize : layout === 'address' ? addressSize : undefined;
}

/** Reads one value. The caller must handle `implicit_const`, whose value is in the abbreviation. */
export function readValue(cursor: Cursor, declaredForm: number, encoding: UnitEncoding): Value {
  const form = declaredForm === DW_FORM.indirect ? cursor.uleb() : declaredForm;
  return { form, data: readData(cursor, form, encoding) };
}

function readData(cursor: Cursor, form: number, encoding: UnitEncoding): Value['data'] {
  if (form === DW_FORM.addr) return cursor.address(encoding.addressSize);
  if (form === DW_FORM.data8) return cursor.bigint(8);
  const size = fixedSizeOf(form, encoding);
  // Any of these may be relocated: before DWARF 4, a section offset had the form data4.
  if (size !== undefined) return size >= 1 && size <= 8 ? cursor.offset(size) : void cursor.skip(size);
  switch (BY_NUMBER[form]?.layout) {
    case 'uleb':
      return cursor.uleb();
    case 'sleb':
      return cursor.sleb();
    case 'string':
      return cursor.string();
    default:
      return void skipValue(cursor, form, encoding);
  }
}

export function skipValue(cursor: Cursor, declaredForm: number, encoding: UnitEncoding): void {
  const form = declaredForm === DW_FORM.indirect ? cursor.uleb() : declaredForm;
  switch (BY_NUMBER[form]?.layout) {
    case 'block after uleb':
      return cursor.skip(cursor.uleb());
    case 'string':
      return cursor.skipString();
    case 'uleb':
    case 'sleb':
      return void cursor.uleb();
    case 'block after 1':
      return cursor.skip(cursor.byte());
    case 'block after 2':
      return cursor.skip(cursor.number(2));
    case 'block after 4':
      return cursor.skip(cursor.number(4));
    case undefined:
      throw cursor.malformed(`unknown form ${hex(form)}`);
    default:
      return cursor.skip(fixedSizeOf(form, encoding) ?? 0);
  }
}
