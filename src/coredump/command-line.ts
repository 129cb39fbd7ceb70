/**
 * Linux starts a process with `argc`, the argument pointers, the environment pointers and the auxiliary vector on
 * its stack, in that order, just below the bytes that `AT_RANDOM` points at.
 */
import { type Memory, wordsIn } from './memory';
import { AT, type CoreNotes } from './notes';

const MAX_VECTORS_SIZE = 2n << 20n;
const MAX_ARGUMENT_SIZE = 128 << 10;
const MAX_COMMAND_SIZE = 8 << 20;

/** Returns the process's arguments, or undefined if the stack was not dumped, or has been overwritten. */
export function readArguments(memory: Memory, { auxv, auxvBytes }: CoreNotes): string[] | undefined {
  const { format } = memory.core;
  const { wordSize } = format;
  const above = auxv.get(AT.RANDOM) ?? auxv.get(AT.EXECFN);
  const stack = above === undefined ? undefined : memory.segmentAt(above);
  if (above === undefined || !stack) return undefined;
  const start = above - stack.address > MAX_VECTORS_SIZE ? ((above - MAX_VECTORS_SIZE) / 16n) * 16n : stack.address;
  const bytes = memory.read(start, Number(above - start));
  const auxvAt = bytes.lastIndexOf(auxvBytes.subarray(0, 6 * wordSize));
  if (auxvAt < 0 || auxvAt % wordSize !== 0) return undefined;

  // Going down from there, every word is null or a pointer until `argc`.
  const isCount = (at: number, word = format.bigint(bytes, at, wordSize)): boolean =>
    word !== 0n && word < (auxvAt - at) / wordSize;
  let argcAt = auxvAt - wordSize;
  while (argcAt >= 0 && !isCount(argcAt)) argcAt -= wordSize;
  if (argcAt < 0) return undefined;
  const [count, ...words] = wordsIn(memory.core, bytes.subarray(argcAt, auxvAt));
  const argc = Number(count);
  if (words[argc] !== 0n) return undefined;

  const found: string[] = [];
  let size = 0;
  for (const pointer of words.slice(0, argc)) {
    const argument = size < MAX_COMMAND_SIZE ? memory.string(pointer, MAX_ARGUMENT_SIZE) : undefined;
    if (argument === undefined) return undefined;
    size += argument.length + 1;
    found.push(argument);
  }
  return found;
}
