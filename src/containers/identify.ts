/** Tells packages and archives apart by their first bytes. A name is never trusted. */
import { DbgtoolError } from '../base/errors';
import { ELF_MAGIC } from '../elf/constants';
import { compressionOf } from '../io/codecs/identify';
import type { Source } from '../io/source';
import { BLOCK_SIZE, isTarHeader } from './tar/header';

export type ContainerKind = 'tar' | 'deb' | 'rpm' | 'zip';

const MAGIC: readonly (readonly [ContainerKind, string])[] = [
  ['deb', '!<arch>\ndebian-binary '],
  ['deb', '!<arch>\ndebian-binary/'],
  ['rpm', '\xed\xab\xee\xdb'],
  ['zip', 'PK\x03\x04'],
  ['zip', 'PK\x05\x06'],
];

/** A compressed stream counts as a tarball until it is opened. */
export function containerKindOf(source: Source): ContainerKind | undefined {
  const start = source.readUpTo(0, BLOCK_SIZE);
  const text = start.toString('latin1');
  if (start.subarray(0, ELF_MAGIC.length).equals(ELF_MAGIC)) return undefined;
  // A tar header starts with a member's name, which may look like any magic.
  if (isTarHeader(start)) return 'tar';
  return MAGIC.find(([, magic]) => text.startsWith(magic))?.[0] ?? (compressionOf(start) && 'tar');
}

/** The file holds something else, as a man page's `.gz` does. Other refusals are about a container that is there. */
export class NotAContainer extends DbgtoolError {
  constructor(file: string, reason: string) {
    super('unsupported', file, reason);
  }
}
