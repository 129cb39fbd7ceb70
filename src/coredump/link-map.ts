/**
 * Reads the loader's lists of libraries (<link.h>). They have the names that gdb asks for, and a core without `NT_FILE`
 * has no other names. The program's `DT_DEBUG` points at the first `r_debug`:
 *
 *   r_debug    version, first link, breakpoint, state, loader's base; from version 2 on, the next r_debug
 *   link_map   bias, name, dynamic section, next link
 *
 * Each namespace that dlmopen(3) makes has an `r_debug` of its own.
 */
import { DT, PF } from '../elf/constants';
import type { MappedImage } from './image';
import { type Memory, wordsIn } from './memory';

const MAX_LINKS = 100_000;
const MAX_LOADER_SEGMENTS = 6;
const MAX_LOADER_DATA_SIZE = 256 << 10;

export interface Link {
  /** The first link is the program's, and has no name. */
  readonly name: string | undefined;
  readonly bias: bigint;
  /** The address of the library's dynamic section. */
  readonly dynamic: bigint;
}

/** `loaderBase` is the address of the loader, from the auxiliary vector. */
export function readLinkMap(memory: Memory, main: MappedImage | undefined, loaderBase: bigint | undefined): Link[] {
  // Memory corruption may have turned a list into a cycle.
  const seen = new Set([0n]);
  const isNew = (address: bigint): boolean => !seen.has(address) && seen.add(address).size < MAX_LINKS;
  const links: Link[] = [];
  for (let debug = main?.dynamic.get(DT.DEBUG) ?? findInLoader(memory, loaderBase); isNew(debug);) {
    const [, first = 0n, , , , nextNamespace = 0n] = memory.words(debug, 6);
    for (let link = first; isNew(link);) {
      const [bias = 0n, nameAt = 0n, dynamic = 0n, next = 0n] = memory.words(link, 4);
      links.push({ name: memory.string(nameAt) || undefined, bias, dynamic });
      link = next;
    }
    debug = nextNamespace && (memory.load(debug, 4) ?? 0n) >= 2n ? nextNamespace : 0n;
  }
  return links;
}

/**
 * Without the program's headers, `DT_DEBUG` cannot be found. The first `r_debug` lies in the loader's own data, and is
 * known by holding the loader's base and an address in its code. This returns zero if there is none.
 */
function findInLoader(memory: Memory, base: bigint | undefined): bigint {
  const { wordSize } = memory.core.format;
  const segments = base ? memory.segments.filter(({ address }) => address > base).slice(0, MAX_LOADER_SEGMENTS) : [];
  for (const { address } of segments.filter(({ flags }) => flags & PF.W)) {
    const words = wordsIn(memory.core, memory.read(address, MAX_LOADER_DATA_SIZE));
    const start = words.findIndex((_, at) => {
      const [breakpoint = 0n, ownBase] = [words[at + 2], words[at + 4]];
      if (ownBase !== base || base === undefined || breakpoint <= base || breakpoint >= address) return false;
      return [1n, 2n].includes(memory.load(address + BigInt(at * wordSize), 4) ?? 0n);
    });
    if (start >= 0) return address + BigInt(start * wordSize);
  }
  return 0n;
}
