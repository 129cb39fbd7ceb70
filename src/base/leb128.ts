/** LEB128 (DWARF 5, section 7.6): seven bits to a byte, low bits first, with the top bit set on all but the last. */

/** A position in a buffer. Decoding advances it. */
export interface BytePosition {
  readonly bytes: Uint8Array;
  at: number;
}

/** Decodes an unsigned number, or returns NaN if it does not end before `end`. A value past 2^53 is rounded. */
export function decodeUleb(position: BytePosition, end = position.bytes.length): number {
  const { bytes } = position;
  for (let value = 0, scale = 1; position.at < end; scale *= 0x80) {
    const byte = bytes[position.at++] as number;
    value += (byte & 0x7f) * scale;
    if (byte < 0x80) return value;
  }
  return NaN;
}

/** Decodes a signed number, with the limits of `decodeUleb`. The top bit of the last seven is the sign. */
export function decodeSleb(position: BytePosition, end = position.bytes.length): number {
  const { bytes } = position;
  for (let value = 0, scale = 1; position.at < end; scale *= 0x80) {
    const byte = bytes[position.at++] as number;
    if (byte < 0x80) return value + (byte < 0x40 ? byte : byte - 0x80) * scale;
    value += (byte & 0x7f) * scale;
  }
  return NaN;
}

export function* decodeUlebs(bytes: Buffer): Generator<number> {
  const position = { bytes, at: 0 };
  for (let value = decodeUleb(position); !Number.isNaN(value); value = decodeUleb(position)) yield value;
}

export function encodeUlebs(values: Iterable<number>): Buffer {
  const bytes: number[] = [];
  for (let value of values) {
    for (; value >= 0x80; value = Math.floor(value / 0x80)) bytes.push((value % 0x80) | 0x80);
    bytes.push(value);
  }
  return Buffer.from(bytes);
}

/**
 * Decodes a number that needs all 64 bits. It returns undefined if the number does not end within the buffer, or within
 * 10 bytes.
 */
export function decodeBigLeb(position: BytePosition, sign: 'signed' | 'unsigned'): bigint | undefined {
  const { bytes } = position;
  for (let value = 0n, bits = 0; position.at < bytes.length && bits < 70; bits += 7) {
    const byte = bytes[position.at++] as number;
    value |= BigInt(byte & 0x7f) << BigInt(bits);
    if (byte < 0x80) return sign === 'signed' ? BigInt.asIntN(bits + 7, value) : value;
  }
  return undefined;
}

export function appendBigLeb(bytes: number[], value: bigint, sign: 'signed' | 'unsigned'): void {
  const [min, max] = sign === 'signed' ? [-0x40n, 0x3fn] : [0n, 0x7fn];
  for (; value < min || value > max; value >>= 7n) bytes.push(Number(value & 0x7fn) | 0x80);
  bytes.push(Number(value & 0x7fn));
}
