import { DbgtoolError } from '../base/errors';
import { BuildId, readBuildId } from '../elf/build-id';
import type { ElfFile } from '../elf/model';
import { lstat } from '../fs/paths';
import type { Resolver } from './resolver';

/** Reads a `FILE|ID` operand. It is a file if one has that name, and otherwise a build-id if it is all hex digits. */
export function readSubject(resolver: Resolver, operand: string): { file?: ElfFile; id: BuildId | undefined } {
  if (!lstat(operand) && /^(0x)?[0-9a-f]+$/i.test(operand)) return { id: parseId(operand) };
  const file = resolver.open(operand);
  return { file, id: BuildId.parse(readBuildId(file)) };
}

export function parseId(text: string): BuildId {
  const id = BuildId.parse(text.replace(/^0x/i, ''));
  if (id) return id;
  throw new DbgtoolError('usage', text, 'is not a build-id, which is an even number of hex digits, and at least 4');
}
