/** The CRC-32 of `.gnu_debuglink`, which is zlib's, and the arithmetic that joins the CRCs of adjacent pieces. */
import { loadAddon } from './addon';

export type Crc32 = (bytes: Buffer, seed: number) => number;

async function loadScript(): Promise<Crc32> {
  const { buf } = await import('crc-32');
  return (bytes, seed) => buf(bytes, seed) >>> 0;
}

async function loadZlib(): Promise<Crc32> {
  const zlib: object = await import('node:zlib');
  return 'crc32' in zlib && typeof zlib.crc32 === 'function' ? (zlib.crc32 as Crc32) : loadScript();
}

async function loadNative(): Promise<Crc32> {
  return (await loadAddon<typeof import('@node-rs/crc32')>('@node-rs/crc32'))?.crc32 ?? loadZlib();
}

/** Up to this many bytes, plain JavaScript has finished before anything faster has loaded. */
const LOADING_PAYS_OFF = 64 << 10;

let bytesSoFar = 0;
let script: Promise<Crc32> | undefined;
let fastest: Promise<Crc32> | undefined;

/**
 * Returns the CRC implementation to use for `size` more bytes. A faster one is loaded once there is enough work to pay
 * for it.
 */
export function crc32For(size: number): Promise<Crc32> {
  bytesSoFar += size;
  return bytesSoFar < LOADING_PAYS_OFF ? (script ??= loadScript()) : (fastest ??= loadNative());
}

// A CRC is a polynomial over GF(2), stored with x^0 in the top bit. Appending n bytes multiplies it by x^(8n).
const POLYNOMIAL = 0xedb88320 | 0;
const X_TO_THE_8 = 1 << 23;

function multiply(a: number, b: number): number {
  let product = 0;
  for (let terms = a | 0, shifted = b | 0; terms !== 0; terms <<= 1) {
    if (terms < 0) product ^= shifted;
    shifted = shifted & 1 ? (shifted >>> 1) ^ POLYNOMIAL : shifted >>> 1;
  }
  return product;
}

/** x^(8 * 2^i), for every bit i of a safe integer. */
const BYTE_SHIFTS: number[] = [];
for (let power = X_TO_THE_8; BYTE_SHIFTS.length < 53; power = multiply(power, power)) BYTE_SHIFTS.push(power);

/** Returns the CRC of A followed by B, from the CRC of each. */
export function joinCrcs(crcA: number, crcB: number, sizeB: number): number {
  let shifted = crcA;
  for (let rest = sizeB, bit = 0; rest > 0; rest = Math.floor(rest / 2), bit++) {
    if (rest % 2 === 1) shifted = multiply(BYTE_SHIFTS[bit] ?? 0, shifted);
  }
  return (shifted ^ crcB) >>> 0;
}

/** Continues a CRC over `size` zero bytes without visiting them. */
export function crcAfterZeros(crc: number, size: number): number {
  return ~joinCrcs(~crc, 0, size) >>> 0;
}
