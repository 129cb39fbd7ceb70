/** Tells packages and archives apart by their first bytes. A name is never trusted. */
import { compressionOf } from '../io/codecs/identify';
import type { Source } from '../io/source';

export type ContainerKind = 'tar' | 'deb' | 'rpm' | 'zip';

const MAGIC: readonly (readonly [ContainerKind, RegExp])[] = [
  // A tar header starts with a member's name, which may look like any other magic.
  ['tar', /^.{257}ustar/s],
  ['deb', /^!<arch>\ndebian-binary[ /]/],
  ['rpm', /^\xed\xab\xee\xdb/],
  // eslint-disable-next-line no-control-regex
  ['zip', /^PK(\x03\x04|\x05\x06)/],
];

/** A compressed stream counts as a tarball until it is opened. */
export function containerKindOf(source: Source): ContainerKind | undefined {
  const start = source.readUpTo(0, 512);
  const text = start.toString('latin1');
  if (text.startsWith('\x7fELF')) return undefined;
  return MAGIC.find(([, magic]) => magic.test(text))?.[0] ?? (compressionOf(start) && 'tar');
}
