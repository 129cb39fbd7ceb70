/** Says what a file is when it is not ELF, so that the error is of some use. */
import type { Source } from '../io/source';
import { ELF_MAGIC } from './constants';

const BITCODE = /^(BC\xc0\xde|\xde\xc0.\v)/s;

const LOOKALIKES: readonly [RegExp, string][] = [
  [/^$/, 'an empty file'],
  [/^!<arch>\ndebian-binary/, 'a Debian package (`dbgtool store add` opens those)'],
  [/^!<arch>\n/, 'a static archive'],
  [/^!<thin>\n/, 'a thin archive'],
  [/^#!/, 'a script'],
  [/^MZ/, 'a Windows PE file'],
  [/^(\xfe\xed\xfa[\xce\xcf]|[\xce\xcf]\xfa\xed\xfe)/, 'a Mach-O file'],
  [/^\xca\xfe\xba\xbe/, 'a universal Mach-O file or a Java class'],
  [/^\0asm/, 'a WebAssembly module'],
  [BITCODE, 'LLVM bitcode'],
  [/^version https:\/\/git-lfs/, 'a Git LFS pointer (run `git lfs pull`)'],
  [/^(\/\* GNU ld script|(INPUT|GROUP) ?\()/, 'a linker script'],
  [/^.\x8b/s, 'gzip data (unpack it first)'],
  [/^\xfd7zXZ/, 'xz data (unpack it first)'],
  [/^\(\xb5\/\xfd/, 'zstd data (unpack it first)'],
  [/^[\t\n\r -~]+$/, 'a text file'],
];

export function isElf(source: Source): boolean {
  return source.readUpTo(0, ELF_MAGIC.length).equals(ELF_MAGIC);
}

export function isBitcode(source: Source): boolean {
  return BITCODE.test(source.readUpTo(0, 4).toString('latin1'));
}

export function describeNonElf(source: Source): string {
  const start = source.readUpTo(0, 64).toString('latin1');
  const kind = LOOKALIKES.find(([pattern]) => pattern.test(start))?.[1];
  return kind ? `not an ELF file, but ${kind}` : 'not an ELF file';
}
