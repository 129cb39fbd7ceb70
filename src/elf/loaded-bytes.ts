/** A `PT_LOAD` segment maps `p_filesz` bytes from `p_offset` to the address `p_vaddr` (gABI, "Program Header"). */
import { PT } from './constants';
import type { ElfHeaders } from './model';

/**
 * Reads up to `size` bytes at a link-time address. The result is empty if no segment loads that address from the file.
 */
export function readAtAddress({ segments, source }: ElfHeaders, address: bigint, size: number): Buffer {
  const segment = segments.find(
    ({ type, address: start, fileSize }) => type === PT.LOAD && start <= address && address < start + BigInt(fileSize),
  );
  return segment ? source.readUpTo(segment.offset + Number(address - segment.address), size) : Buffer.alloc(0);
}
