/** Tells the formats of containers apart by their first bytes. A file's name is never trusted. */
import { DbgtoolError } from '../base/errors';
import { ELF_MAGIC } from '../elf/constants';
import { compressionOf } from '../io/codecs/identify';
import { isAllZero } from '../io/extent';
import type { Source } from '../io/source';
import { BLOCK_SIZE, isTarHeader, RECORD_SIZE } from './tar/header';

/** A `compressed` stream holds a tarball or a single file. Only decompressing it tells which. */
export type ContainerKind = 'tar' | 'compressed' | 'deb' | 'rpm' | 'zip';

const MAGIC: readonly (readonly [ContainerKind, string])[] = [
  ['deb', '!<arch>\ndebian-binary '],
  ['deb', '!<arch>\ndebian-binary/'],
  ['rpm', '\xed\xab\xee\xdb'],
  ['zip', 'PK\x03\x04'],
  ['zip', 'PK\x05\x06'],
];

/** Each pattern matches the bytes at its offset, read as Latin-1. */
type Signature = readonly [description: string, offset: number, magic: RegExp];

const UNSUPPORTED_COMPRESSIONS: readonly Signature[] = [
  ['compressed with bzip2', 0, /^BZh[1-9]1AY&SY/],
  ['compressed with lzip', 0, /^LZIP[^ -~]/],
  ['compressed with lzop', 0, /^\x89LZO\0/],
  ['compressed with compress', 0, /^\p{Cc}\x9d[\x8c-\x90]/u],
];

/** The formats that may hold binaries and that dbgtool cannot open. */
const UNSUPPORTED_FORMATS: readonly Signature[] = [
  ...UNSUPPORTED_COMPRESSIONS,
  ['a 7z archive', 0, /^7z\xbc\xaf'/],
  ['a RAR archive', 0, /^Rar![^ -~]{3}/],
  ['a cpio archive', 0, /^07070[127][\dA-Fa-f]{58}/],
  ['a cabinet file', 0, /^MSCF\0{4}/],
  ['a xar archive', 0, /^xar!\0/],
  ['a SquashFS image', 0, /^(hsqs|sqsh).{0,8}\0/s],
  ['a qcow disk image', 0, /^QFI\xfb/],
  ['an Android sparse image', 0, /^:\xff&\xed/],
  ['a Git LFS pointer', 0, /^version https:\/\/git-lfs/],
  ['an EROFS image', 1024, /^\xe2\xe1\xf5\xe0/],
  ['an ext2, ext3 or ext4 image', 1080, /^S\xef[^ -~]\0[^ -~]\0/],
  ['an ISO 9660 image', 32768, /^[^ -~]CD001/],
];

const MAX_MAGIC_SIZE = 64;

/** How many of a file's first bytes the functions below look at. */
export const IDENTIFYING_SIZE = 32768 + MAX_MAGIC_SIZE;

/** Gives undefined for a file that is not a container of a format that dbgtool opens. */
export function containerKindOf(source: Source): ContainerKind | undefined {
  const start = source.readUpTo(0, BLOCK_SIZE);
  const text = start.toString('latin1');
  if (start.subarray(0, ELF_MAGIC.length).equals(ELF_MAGIC)) return undefined;
  // A tar header starts with a member's name, which may look like any magic.
  if (isTarHeader(start)) return 'tar';
  return MAGIC.find(([, magic]) => text.startsWith(magic))?.[0] ?? (compressionOf(start) && 'compressed');
}

/** An empty tarball has no header to know it by. It is only the blocks of zeros that end every tarball. */
export function isEmptyTarball(source: Source): boolean {
  return source.size >= 2 * BLOCK_SIZE && source.size <= RECORD_SIZE && isAllZero(source.read(0, source.size));
}

/** Describes a container that dbgtool cannot open, as in "a 7z archive". Gives undefined for any other file. */
export function unsupportedFormatOf(source: Source): string | undefined {
  return describe(source.readUpTo(0, IDENTIFYING_SIZE), UNSUPPORTED_FORMATS);
}

/** Describes a compression that dbgtool cannot undo, as in "compressed with bzip2". */
export function unsupportedCompressionOf(source: Source): string | undefined {
  return describe(source.readUpTo(0, MAX_MAGIC_SIZE), UNSUPPORTED_COMPRESSIONS);
}

function describe(start: Buffer, signatures: readonly Signature[]): string | undefined {
  return signatures.find(([, at, magic]) => magic.test(start.toString('latin1', at, at + MAX_MAGIC_SIZE)))?.[0];
}

/** The file turned out to hold neither binaries nor debug info, as with a compressed manual page. */
export class NotAContainer extends DbgtoolError {
  constructor(file: string, reason: string) {
    super('unsupported', file, reason);
  }
}

/** The file is a container that dbgtool cannot open, so nothing is known about its content. */
export class UnsupportedFormat extends DbgtoolError {
  constructor(file: string, description: string) {
    super('unsupported', file, `is ${description}, which dbgtool does not read`);
  }
}
