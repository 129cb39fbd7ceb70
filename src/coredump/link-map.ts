/**
 * Reads the loader's lists of libraries (<link.h>). They have the names that gdb asks for, and a core without `NT_FILE`
 * has no other names. The program's `DT_DEBUG` points at the first `r_debug`:
 *
 *   r_debug    version, first link, breakpoint, state, loader's base; from version 2 on, the next r_debug
 *   link_map   bias, name, dynamic section, next link
 *
 * Each namespace that dlmopen(3) makes has an `r_debug` of its own.
 */
import { DT } from '../elf/constants';
import type { MappedImage } from './image';
import type { Memory } from './memory';

const MAX_LINKS = 100_000;

export interface LoadedName {
  readonly name: string;
  /** The address of the library's dynamic section. */
  readonly dynamic: bigint;
}

export function readLinkMap(memory: Memory, main: MappedImage | undefined): LoadedName[] {
  // Memory corruption may have turned a list into a cycle.
  const seen = new Set([0n]);
  const isNew = (address: bigint): boolean => !seen.has(address) && seen.add(address).size < MAX_LINKS;
  const names: LoadedName[] = [];
  for (let debug = main?.dynamic.get(DT.DEBUG) ?? 0n; isNew(debug);) {
    const [, first = 0n, , , , nextNamespace = 0n] = memory.words(debug, 6);
    for (let link = first; isNew(link);) {
      const [, nameAt = 0n, dynamic = 0n, next = 0n] = memory.words(link, 4);
      const name = memory.string(nameAt);
      if (name) names.push({ name, dynamic });
      link = next;
    }
    debug = nextNamespace && memory.core.format.bigint(memory.read(debug, 4), 0, 4) >= 2n ? nextNamespace : 0n;
  }
  return names;
}
