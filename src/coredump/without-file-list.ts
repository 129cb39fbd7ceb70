/**
 * A core from qemu or from Linux before 3.7 has no `NT_FILE` note, and often lacks the first page of each file too.
 * This file finds such modules by what else points at them.
 */
import { PF, PT } from '../elf/constants';
import type { ElfHeaders } from '../elf/model';
import { linkedStart, readMappedHeaders } from './image';
import type { Memory } from './memory';

const MIN_PAGE_SIZE = 4096n;
const MAX_GUESSED_SIZE = 1n << 30n;

interface Range {
  readonly start: bigint;
  readonly end: bigint;
}

/**
 * A small file's data shares a page with its ELF header. The loader maps that page twice, and the second mapping is
 * dumped because it was written to. This returns those second mappings, by the address of the first.
 */
export function findHeaderCopies(memory: Memory): Map<bigint, Range> {
  const copies = new Map<bigint, Range>();
  for (const { address, fileSize } of memory.segments) {
    const headers = readMappedHeaders(memory, address);
    const linked = headers && linkedStart(headers);
    if (!headers || linked === undefined) continue;
    for (const load of headers.segments) {
      if (load.type !== PT.LOAD || !(load.flags & PF.W) || load.offset >= fileSize) continue;
      const start = address - (load.address - BigInt(load.offset) - linked);
      const first = memory.segmentAt(start);
      if (first?.address === start && first.fileSize === 0 && hasCodeInPlace(memory, headers, start - linked))
        copies.set(start, { start: address, end: address + BigInt(fileSize) });
    }
  }
  return copies;
}

function hasCodeInPlace(memory: Memory, { segments }: ElfHeaders, bias: bigint): boolean {
  return segments
    .filter(({ type, flags }) => type === PT.LOAD && flags & PF.X)
    .every(({ address }) => (memory.segmentAt(bias + address)?.flags ?? 0) & PF.X);
}

/**
 * Returns the range of a module whose first page is at `address` and was not dumped. The range reaches to the module's
 * dynamic section if that is known, and otherwise to its first writable segment.
 */
export function rangeOfUndumped(memory: Memory, address: bigint, dynamic: bigint | undefined): Range | undefined {
  const first = memory.segmentAt(address);
  if (address === 0n || first?.fileSize) return undefined;
  // gcore writes no segment at all for a mapping that it leaves out.
  const start = first?.address ?? address - (address % MIN_PAGE_SIZE);
  if (dynamic !== undefined && dynamic > start) return { start, end: dynamic + 1n };
  const limit = start + MAX_GUESSED_SIZE;
  const data = memory.segments.find((segment) => segment.address > start && segment.flags & PF.W);
  return { start, end: data && data.address < limit ? data.address : limit };
}
