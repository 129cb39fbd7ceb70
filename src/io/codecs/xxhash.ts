/** XXH32 with a seed of zero, the checksum of lz4 frames (xxHash's `xxhash_spec.md`). */

const [PRIME_1, PRIME_2, PRIME_3, PRIME_4, PRIME_5] = [0x9e3779b1, 0x85ebca77, 0xc2b2ae3d, 0x27d4eb2f, 0x165667b1];
const STRIPE = 16;

const rotate = (value: number, bits: number): number => (value << bits) | (value >>> (32 - bits));
const round = (lane: number, word: number): number =>
  Math.imul(rotate((lane + Math.imul(word, PRIME_2)) | 0, 13), PRIME_1);

export class Xxh32 {
  private lanes: [number, number, number, number] = [(PRIME_1 + PRIME_2) | 0, PRIME_2 | 0, 0, -PRIME_1 | 0];
  private size = 0;
  private tail = Buffer.alloc(0);

  update(chunk: Buffer): this {
    const bytes = this.tail.length > 0 ? Buffer.concat([this.tail, chunk]) : chunk;
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    let [a, b, c, d] = this.lanes;
    let at = 0;
    for (; at + STRIPE <= bytes.length; at += STRIPE) {
      a = round(a, view.getInt32(at, true));
      b = round(b, view.getInt32(at + 4, true));
      c = round(c, view.getInt32(at + 8, true));
      d = round(d, view.getInt32(at + 12, true));
    }
    this.lanes = [a, b, c, d];
    this.tail = Buffer.from(bytes.subarray(at));
    this.size += chunk.length;
    return this;
  }

  digest(): number {
    const { lanes, tail, size } = this;
    const [a, b, c, d] = lanes;
    let hash = (size < STRIPE ? PRIME_5 : rotate(a, 1) + rotate(b, 7) + rotate(c, 12) + rotate(d, 18)) + size;
    let at = 0;
    for (; at + 4 <= tail.length; at += 4)
      hash = Math.imul(rotate(hash + Math.imul(tail.readInt32LE(at), PRIME_3), 17), PRIME_4);
    for (const byte of tail.subarray(at)) hash = Math.imul(rotate(hash + Math.imul(byte, PRIME_5), 11), PRIME_1);
    hash = Math.imul(hash ^ (hash >>> 15), PRIME_2);
    hash = Math.imul(hash ^ (hash >>> 13), PRIME_3);
    return (hash ^ (hash >>> 16)) >>> 0;
  }
}
