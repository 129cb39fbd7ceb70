/** Class and byte order, and records that are described once for all four combinations. */

const TWO_TO_THE_32 = 2 ** 32;

export class Format {
  /** The size of an address. */
  readonly wordSize: 4 | 8;

  constructor(
    readonly is64: boolean,
    readonly littleEndian: boolean,
  ) {
    this.wordSize = is64 ? 8 : 4;
  }

  equals(other: Format): boolean {
    return this.is64 === other.is64 && this.littleEndian === other.littleEndian;
  }

  u32(bytes: Buffer, at: number): number {
    return this.littleEndian ? bytes.readUInt32LE(at) : bytes.readUInt32BE(at);
  }

  setU32(bytes: Buffer, at: number, value: number): void {
    if (this.littleEndian) bytes.writeUInt32LE(value, at);
    else bytes.writeUInt32BE(value, at);
  }

  /** An unsigned number of up to 8 bytes. Past 2^53 it is rounded, and too large to be an offset in any case. */
  number(bytes: Buffer, at: number, size: number): number {
    if (size < 8) return this.littleEndian ? bytes.readUIntLE(at, size) : bytes.readUIntBE(at, size);
    const [low, high] = this.littleEndian ? [at, at + 4] : [at + 4, at];
    return this.u32(bytes, high) * TWO_TO_THE_32 + this.u32(bytes, low);
  }

  setNumber(bytes: Buffer, at: number, size: number, value: number): void {
    if (size === 8) this.setBigint(bytes, at, size, BigInt(value));
    else if (this.littleEndian) bytes.writeUIntLE(value, at, size);
    else bytes.writeUIntBE(value, at, size);
  }

  bigint(bytes: Buffer, at: number, size: number): bigint {
    if (size < 8) return BigInt(this.number(bytes, at, size));
    return this.littleEndian ? bytes.readBigUInt64LE(at) : bytes.readBigUInt64BE(at);
  }

  setBigint(bytes: Buffer, at: number, size: number, value: bigint): void {
    if (size < 8) this.setNumber(bytes, at, size, Number(value));
    else if (this.littleEndian) bytes.writeBigUInt64LE(BigInt.asUintN(64, value), at);
    else bytes.writeBigUInt64BE(BigInt.asUintN(64, value), at);
  }

  encodeU32s(values: readonly number[]): Buffer {
    const bytes = Buffer.alloc(4 * values.length);
    values.forEach((value, index) => this.setU32(bytes, 4 * index, value));
    return bytes;
  }
}

/** `size` and `address` are as wide as the class. Only an `address` may need all 64 bits. */
type FieldType = 'u8' | 'u16' | 'u32' | 'size' | 'address';
type Fields = Record<string, FieldType>;
type Values<F extends Fields> = { -readonly [Name in keyof F]: F[Name] extends 'address' ? bigint : number };

interface Shape {
  readonly size: number;
  readonly slots: readonly { name: string; at: number; size: number; isAddress: boolean }[];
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

  read(format: Format, bytes: Buffer, offset = 0): Values<F> {
    const values: Record<string, number | bigint> = {};
    for (const { name, at, size, isAddress } of this.shape(format).slots) {
      values[name] = isAddress ? format.bigint(bytes, offset + at, size) : format.number(bytes, offset + at, size);
    }
    return values as Values<F>;
  }

  /** Every whole record in `bytes`. */
  readAll(format: Format, bytes: Buffer): Values<F>[] {
    const size = this.size(format);
    return Array.from({ length: Math.floor(bytes.length / size) }, (_, index) =>
      this.read(format, bytes, index * size),
    );
  }

  write(format: Format, values: Readonly<Values<F>>, bytes: Buffer, offset = 0): void {
    for (const { name, at, size } of this.shape(format).slots) {
      const value = values[name] as number | bigint;
      if (typeof value === 'bigint') format.setBigint(bytes, offset + at, size, value);
      else format.setNumber(bytes, offset + at, size, value);
    }
  }

  encode(format: Format, records: readonly Readonly<Values<F>>[]): Buffer {
    const size = this.size(format);
    const bytes = Buffer.alloc(size * records.length);
    records.forEach((values, index) => this.write(format, values, bytes, index * size));
    return bytes;
  }

  private shape(format: Format): Shape {
    return format.is64 ? this.shape64 : this.shape32;
  }
}

export type RecordOf<R> = R extends RecordType<infer F> ? Readonly<Values<F>> : never;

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
