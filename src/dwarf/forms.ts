/** Attribute values, as far as it takes to step over any of them and to read names, offsets and ids. */
import type { Cursor } from './cursor';

export const FORM = {
  ADDR: 0x01,
  DATA8: 0x07,
  STRING: 0x08,
  STRP: 0x0e,
  REF_ADDR: 0x10,
  INDIRECT: 0x16,
  STRP_SUP: 0x1d,
  LINE_STRP: 0x1f,
  IMPLICIT_CONST: 0x21,
  GNU_STRP_ALT: 0x1f21,
} as const;

/** strx, strx1 to strx4, and GNU_str_index. */
export const STRING_INDEX_FORMS = new Set([0x1a, 0x25, 0x26, 0x27, 0x28, 0x1f02]);

/** A number is a size in bytes. */
type Encoding = number | 'leb' | 'offset' | { readonly blockAfter: number | 'leb' };

const ENCODINGS: Readonly<Record<number, Encoding>> = {
  0x03: { blockAfter: 2 }, // block2
  0x04: { blockAfter: 4 }, // block4
  0x05: 2, // data2
  0x06: 4, // data4
  0x09: { blockAfter: 'leb' }, // block
  0x0a: { blockAfter: 1 }, // block1
  0x0b: 1, // data1
  0x0c: 1, // flag
  0x0d: 'leb', // sdata
  0x0e: 'offset', // strp
  0x0f: 'leb', // udata
  0x11: 1, // ref1
  0x12: 2, // ref2
  0x13: 4, // ref4
  0x14: 8, // ref8
  0x15: 'leb', // ref_udata
  0x17: 'offset', // sec_offset
  0x18: { blockAfter: 'leb' }, // exprloc
  0x19: 0, // flag_present
  0x1a: 'leb', // strx
  0x1b: 'leb', // addrx
  0x1c: 4, // ref_sup4
  0x1d: 'offset', // strp_sup
  0x1e: 16, // data16
  0x1f: 'offset', // line_strp
  0x20: 8, // ref_sig8
  0x21: 0, // implicit_const: the value is in the abbreviation
  0x22: 'leb', // loclistx
  0x23: 'leb', // rnglistx
  0x24: 8, // ref_sup8
  0x25: 1, // strx1
  0x26: 2, // strx2
  0x27: 3, // strx3
  0x28: 4, // strx4
  0x29: 1, // addrx1
  0x2a: 2, // addrx2
  0x2b: 3, // addrx3
  0x2c: 4, // addrx4
  0x1f01: 'leb', // GNU_addr_index
  0x1f02: 'leb', // GNU_str_index
  0x1f20: 'offset', // GNU_ref_alt
  0x1f21: 'offset', // GNU_strp_alt
};

export interface Value {
  readonly form: number;
  /** Undefined for what is only stepped over. */
  readonly data: number | bigint | string | undefined;
}

export interface FormSizes {
  readonly version: number;
  readonly offsetSize: number;
  readonly addressSize: number;
}

export function readValue(cursor: Cursor, declaredForm: number, sizes: FormSizes): Value {
  const form = declaredForm === FORM.INDIRECT ? cursor.uleb() : declaredForm;
  if (form === FORM.STRING) return { form, data: cursor.string() };
  if (form === FORM.DATA8) return { form, data: cursor.id() };
  if (form === FORM.ADDR || form === FORM.REF_ADDR) {
    cursor.skip(form === FORM.ADDR || sizes.version === 2 ? sizes.addressSize : sizes.offsetSize);
    return { form, data: undefined };
  }

  const encoding = ENCODINGS[form];
  if (encoding === undefined) throw cursor.malformed(`unknown form 0x${form.toString(16)}`);
  if (encoding === 'leb') return { form, data: cursor.uleb() };
  if (encoding === 'offset') return { form, data: cursor.offset(sizes.offsetSize) };
  // Before DWARF 4, a section offset had the form data4.
  if (typeof encoding === 'number' && encoding >= 1 && encoding <= 4) return { form, data: cursor.offset(encoding) };
  if (typeof encoding === 'number') cursor.skip(encoding);
  else cursor.skip(encoding.blockAfter === 'leb' ? cursor.uleb() : cursor.number(encoding.blockAfter));
  return { form, data: undefined };
}
