/** Unsigned LEB128: seven bits to a byte, low bits first, with the top bit set on all but the last. */

export function encodeUlebs(values: Iterable<number>): Buffer {
  const bytes: number[] = [];
  for (let value of values) {
    for (; value >= 0x80; value = Math.floor(value / 0x80)) bytes.push((value % 0x80) | 0x80);
    bytes.push(value);
  }
  return Buffer.from(bytes);
}

export function* decodeUlebs(bytes: Buffer): Generator<number> {
  let [value, scale] = [0, 1];
  for (const byte of bytes) {
    value += (byte & 0x7f) * scale;
    scale *= 0x80;
    if (byte < 0x80) {
      yield value;
      [value, scale] = [0, 1];
    }
  }
}
