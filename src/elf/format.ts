/**
 * An ELF file's class and byte order, from `e_ident` (gABI, "ELF Identification"). The class sets the width of
 * addresses, offsets and sizes. Every number in the file has the byte order.
 */

export const TWO_TO_THE_32 = 2 ** 32;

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

  /**
   * Reads an unsigned number of up to 8 bytes. A value past 2^53 is rounded, but is too large to be an offset anyway.
   */
  number(bytes: Buffer, at: number, size: number): number {
    if (size < 8) return this.littleEndian ? bytes.readUIntLE(at, size) : bytes.readUIntBE(at, size);
    const high = this.littleEndian ? 4 : 0;
    return this.u32(bytes, at + high) * TWO_TO_THE_32 + this.u32(bytes, at + 4 - high);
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
