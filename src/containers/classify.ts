/** Says what kind of file something is, by its content. Every command that sorts files asks here. */
import { kindOf } from '../elf/describe';
import { isElf } from '../elf/identify';
import type { ElfFile } from '../elf/model';
import { readElf } from '../elf/read';
import type { Source } from '../io/source';
import { isArchive, readArchive } from './ar/read';
import { containerKindOf } from './identify';

/** Each kind of file, with what a message calls it. */
export const KIND_NAMES = {
  binary: 'a binary',
  'debug-file': 'a debug file',
  'alt-file': 'a dwz alt file',
  dwo: 'a .dwo file',
  dwp: 'a DWP file',
  archive: 'an archive',
  'debug-archive': 'the debug file of an archive',
  container: 'a packed or compressed file',
  data: 'a file of another kind',
} as const;

export type Kind = keyof typeof KIND_NAMES;

export interface ElfMember {
  readonly name: string;
  readonly file: ElfFile;
}

/** A `binary` is any ELF file that holds more than debug info: a program, a library, an object or a core. */
export type ClassifiedFile = { readonly source: Source } & (
  | { readonly kind: 'binary' | 'debug-file' | 'alt-file' | 'dwo' | 'dwp'; readonly file: ElfFile }
  | { readonly kind: 'archive' | 'debug-archive'; readonly members: readonly ElfMember[] }
  | { readonly kind: 'container' | 'data' }
);

/** Throws for an ELF file or an archive that is damaged. */
export function classify(source: Source): ClassifiedFile {
  if (isElf(source)) return classifyElf(readElf(source));
  // A .deb package is an archive too, so containers come first.
  if (containerKindOf(source)) return { kind: 'container', source };
  if (!isArchive(source)) return { kind: 'data', source };
  const members = elfMembersOf(source);
  return { kind: isDebugArchive(members) ? 'debug-archive' : 'archive', source, members };
}

export function classifyElf(file: ElfFile): Extract<ClassifiedFile, { file: ElfFile }> {
  const kind = file.isDebugOnly ? kindOf(file) : undefined;
  const isDebugInfo = kind === 'debug-file' || kind === 'alt-file' || kind === 'dwo' || kind === 'dwp';
  return { kind: isDebugInfo ? kind : 'binary', source: file.source, file };
}

export function elfMembersOf(archive: Source): ElfMember[] {
  return readArchive(archive)
    .members.filter(({ content }) => isElf(content))
    .map(({ name, content }) => ({ name, file: readElf(content) }));
}

/** `split` writes the debug files of an archive's members as one more archive. */
export function isDebugArchive(members: readonly ElfMember[]): boolean {
  return members.some(({ file }) => kindOf(file) === 'debug-file');
}
