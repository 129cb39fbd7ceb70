/** The loader's list of libraries. It has the names that gdb asks for, and in an old core the only names there are. */
import { DT } from '../elf/constants';
import type { Image } from './image';
import type { Memory } from './memory';

const MAX_LIBRARIES = 100_000;

export interface LoadedName {
  readonly name: string;
  /** The address of its dynamic section. */
  readonly dynamic: bigint;
}

/** `DT_DEBUG` points at `r_debug`: a version, and the first of a chain of (bias, name, dynamic, next). */
export function readLinkMap(memory: Memory, main: Image | undefined): LoadedName[] {
  const debug = main?.dynamic.get(DT.DEBUG);
  const names: LoadedName[] = [];
  const seen = new Set([0n]);
  for (let link = debug ? (memory.words(debug, 2)[1] ?? 0n) : 0n; !seen.has(link) && seen.size < MAX_LIBRARIES;) {
    seen.add(link);
    const [, nameAt = 0n, dynamic = 0n, next = 0n] = memory.words(link, 4);
    const name = memory.string(nameAt);
    if (name) names.push({ name, dynamic });
    link = next;
  }
  return names;
}
