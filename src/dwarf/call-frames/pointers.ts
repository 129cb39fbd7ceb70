/**
 * In `.eh_frame`, one byte says how a pointer is written (LSB 5.0 Core, 10.5.1). Its low four bits give the size and
 * the sign, and the next three say what the value is relative to.
 */
import { alignUp, hex } from '../../base/quantities';
import { TWO_TO_THE_32 } from '../../elf/format';
import type { Cursor } from '../cursor';

export const PE = { ABSPTR: 0x00, PCREL: 0x10, DATAREL: 0x30, ALIGNED: 0x50, OMIT: 0xff } as const;

const [ULEB128, SIGNED, SLEB128] = [0x01, 0x08, 0x09];
const SIZES: Readonly<Record<number, number>> = { 2: 2, 3: 4, 4: 8 };

/** Returns the size of a pointer, or undefined if that varies. */
export function pointerSize(encoding: number, addressSize: number): number | undefined {
  return (encoding & 7) === PE.ABSPTR ? addressSize : SIZES[encoding & 7];
}

/** Reads a value that is relative to nothing, such as a length. */
export function readPlain(cursor: Cursor, encoding: number, addressSize: number): number {
  if ((encoding & 0x0f) === ULEB128) return cursor.uleb();
  if ((encoding & 0x0f) === SLEB128) return cursor.sleb();
  const size = pointerSize(encoding, addressSize);
  if (size === undefined) throw cursor.malformed(`the pointer encoding ${hex(encoding)} is unknown`);
  if (!(encoding & SIGNED)) return cursor.number(size);
  return Number(BigInt.asIntN(8 * size, cursor.bigint(size)));
}

/** Reads a linked address. `sectionAddress` is that of the cursor's section. */
export function readPointer(cursor: Cursor, encoding: number, addressSize: number, sectionAddress: number): number {
  const relativeTo = encoding & 0x70;
  if (relativeTo === PE.ALIGNED) cursor.seek(alignUp(sectionAddress + cursor.position, addressSize) - sectionAddress);
  const base =
    relativeTo === PE.PCREL ? sectionAddress + cursor.position : relativeTo === PE.DATAREL ? sectionAddress : 0;
  const address = base + readPlain(cursor, encoding, addressSize);
  return addressSize === 4 ? (address + TWO_TO_THE_32) % TWO_TO_THE_32 : address;
}
