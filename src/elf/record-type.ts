/** Reads and writes fixed-size records. Each is described once, for both ELF classes and both byte orders. */
import { type Format, TWO_TO_THE_32 } from './format';

/** `size` and `address` are as wide as the class. Only an `address` may need all 64 bits. */
type FieldType = 'u8' | 'u16' | 'u32' | 'size' | 'address';
type Fields = Record<string, FieldType>;
type FieldValues<F extends Fields> = { -readonly [Name in keyof F]: F[Name] extends 'address' ? bigint : number };

interface Slot {
  readonly name: string;
  readonly at: number;
  readonly size: number;
  readonly isAddress: boolean;
}

interface Shape {
  readonly size: number;
  readonly slots: readonly Slot[];
}

export class RecordType<const F extends Fields> {
  private readonly shape32: Shape;
  private readonly shape64: Shape;

  /** `fields` are in the 32-bit order. Each is aligned to its size, as in C. */
  constructor(fields: F, order64: readonly (keyof F & string)[] = Object.keys(fields)) {
    this.shape32 = layOut(fields, Object.keys(fields), 4);
    this.shape64 = layOut(fields, order64, 8);
  }

  size(format: Format): number {
    return this.shape(format).size;
  }

  read(format: Format, bytes: Buffer, offset = 0): FieldValues<F> {
    return readRecord(this.shape(format), viewOf(bytes), offset, format.littleEndian) as FieldValues<F>;
  }

  /** Reads every whole record in `bytes`. */
  readAll(format: Format, bytes: Buffer): FieldValues<F>[] {
    const shape = this.shape(format);
    const view = viewOf(bytes);
    const records: FieldValues<F>[] = [];
    for (let offset = 0; offset + shape.size <= bytes.length; offset += shape.size)
      records.push(readRecord(shape, view, offset, format.littleEndian) as FieldValues<F>);
    return records;
  }

  write(format: Format, values: Readonly<FieldValues<F>>, bytes: Buffer, offset = 0): void {
    writeRecord(this.shape(format), values, viewOf(bytes), offset, format.littleEndian);
  }

  encode(format: Format, records: readonly Readonly<FieldValues<F>>[]): Buffer {
    const shape = this.shape(format);
    const bytes = Buffer.alloc(shape.size * records.length);
    const view = viewOf(bytes);
    records.forEach((values, index) => writeRecord(shape, values, view, index * shape.size, format.littleEndian));
    return bytes;
  }

  private shape(format: Format): Shape {
    return format.is64 ? this.shape64 : this.shape32;
  }
}

export type RecordOf<R> = R extends RecordType<infer F> ? Readonly<FieldValues<F>> : never;

function layOut(fields: Fields, order: readonly string[], wordSize: number): Shape {
  const sizes = { u8: 1, u16: 2, u32: 4, size: wordSize, address: wordSize };
  let end = 0;
  const slots = order.map((name) => {
    const type = fields[name] as FieldType;
    const size = sizes[type];
    const at = Math.ceil(end / size) * size;
    end = at + size;
    return { name, at, size, isAddress: type === 'address' };
  });
  return { size: end, slots };
}

type AnyValues = Record<string, number | bigint>;

function viewOf(bytes: Buffer): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

function readRecord({ slots }: Shape, view: DataView, offset: number, littleEndian: boolean): AnyValues {
  const values: AnyValues = {};
  for (let index = 0; index < slots.length; index++) {
    const { name, at, size, isAddress } = slots[index] as Slot;
    if (isAddress && size === 8) values[name] = view.getBigUint64(offset + at, littleEndian);
    else if (isAddress) values[name] = BigInt(view.getUint32(offset + at, littleEndian));
    else values[name] = readNumber(view, offset + at, size, littleEndian);
  }
  return values;
}

function readNumber(view: DataView, at: number, size: number, littleEndian: boolean): number {
  if (size === 1) return view.getUint8(at);
  if (size === 2) return view.getUint16(at, littleEndian);
  if (size === 4) return view.getUint32(at, littleEndian);
  const high = view.getUint32(littleEndian ? at + 4 : at, littleEndian);
  const low = view.getUint32(littleEndian ? at : at + 4, littleEndian);
  return high === 0 ? low : high * TWO_TO_THE_32 + low;
}

function writeRecord({ slots }: Shape, values: AnyValues, view: DataView, offset: number, littleEndian: boolean): void {
  for (let index = 0; index < slots.length; index++) {
    const { name, at, size } = slots[index] as Slot;
    const value = values[name] as number | bigint;
    if (typeof value === 'bigint' && size === 8) view.setBigUint64(offset + at, value, littleEndian);
    else writeNumber(view, offset + at, size, Number(value), littleEndian);
  }
}

function writeNumber(view: DataView, at: number, size: number, value: number, littleEndian: boolean): void {
  // A DataView would silently drop the upper bits.
  if (size < 8 && value >= (size === 4 ? TWO_TO_THE_32 : 1 << (8 * size)))
    throw new RangeError(`${value} does not fit in ${size} bytes`);
  if (size === 1) view.setUint8(at, value);
  else if (size === 2) view.setUint16(at, value, littleEndian);
  else if (size === 4) view.setUint32(at, value, littleEndian);
  else {
    view.setUint32(littleEndian ? at : at + 4, value, littleEndian);
    view.setUint32(littleEndian ? at + 4 : at, value / TWO_TO_THE_32, littleEndian);
  }
}
