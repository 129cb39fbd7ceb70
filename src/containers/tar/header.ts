/**
 * A tar header is a block of 512 bytes with text in fixed fields (POSIX, pax, "ustar Interchange Format"). Numbers are
 * octal, or as GNU writes large ones, big-endian binary behind a first byte of 0x80.
 */
import { decodeName } from '../../base/names';

export const BLOCK_SIZE = 512;
/** GNU tar reads in records of this size, and pads a tarball to a whole one. */
export const RECORD_SIZE = 20 * BLOCK_SIZE;

export interface TarHeader {
  readonly type: string;
  readonly name: string;
  readonly linkName: string;
  readonly size: number;
}

const CHECKSUM = { start: 148, end: 156 };

/**
 * A block with the ustar magic is a header, even a damaged one. The oldest format has no magic, so its checksum
 * decides.
 */
export function isTarHeader(block: Buffer): boolean {
  if (/^ustar(\0| {2}\0)/.test(block.toString('latin1', 257, 265))) return true;
  return block.length === BLOCK_SIZE && hasRightChecksum(block);
}

function hasRightChecksum(block: Buffer): boolean {
  const field = /^ *([0-7]+)[ \0]/.exec(block.toString('latin1', CHECKSUM.start, CHECKSUM.end))?.[1];
  if (field === undefined) return false;
  let [unsigned, signed] = [0, 0];
  for (let at = 0; at < BLOCK_SIZE; at++) {
    const byte = at >= CHECKSUM.start && at < CHECKSUM.end ? 0x20 : (block[at] as number);
    unsigned += byte;
    // Some old tars summed signed bytes.
    signed += (byte << 24) >> 24;
  }
  return [unsigned, signed].includes(parseInt(field, 8));
}

export function parseHeader(block: Buffer): TarHeader {
  if (!hasRightChecksum(block)) throw new Error("a header's checksum is wrong");
  // GNU's format has other fields where POSIX has the prefix.
  const prefix = block.toString('latin1', 257, 263) === 'ustar\0' ? textIn(block.subarray(345, 500)) : '';
  const name = textIn(block.subarray(0, 100));
  return {
    type: block.toString('latin1', 156, 157),
    name: prefix ? `${prefix}/${name}` : name,
    linkName: textIn(block.subarray(157, 257)),
    size: numberAt(block, 124),
  };
}

/** Returns the text of a field, which ends at the first NUL. */
export function textIn(field: Buffer): string {
  const end = field.indexOf(0);
  return decodeName(field, 0, end < 0 ? field.length : end);
}

/** Reads a size or an offset from a field of 12 bytes. */
export function numberAt(block: Buffer, offset: number): number {
  const field = block.subarray(offset, offset + 12);
  const octal = /^ *([0-7]*) *(\0|$)/.exec(field.toString('latin1'))?.[1];
  const value = field[0] === 0x80 ? parseInt(field.toString('hex', 1), 16) : parseInt(`0${octal ?? ''}`, 8);
  if ((field[0] !== 0x80 && octal === undefined) || !Number.isSafeInteger(value))
    throw new Error('a header has a damaged number');
  return value;
}
