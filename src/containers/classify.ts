/** Says what kind of file something is, by its content. Every command that sorts files asks here. */
import { kindOf } from '../elf/describe';
import { isElf } from '../elf/identify';
import type { ElfFile } from '../elf/model';
import { hasOtherLoader } from '../elf/other-loaders';
import { readElf } from '../elf/read';
import type { Source } from '../io/source';
import { isArchive, readArchive } from './ar/read';
import { containerKindOf, unsupportedFormatOf } from './identify';

/** The kinds of file, each with the words that a message uses for it. */
export const KIND_NAMES = {
  binary: 'a binary',
  'debug-file': 'a debug file',
  'alt-file': 'a dwz alt file',
  dwo: 'a .dwo file',
  dwp: 'a DWP file',
  archive: 'an archive',
  'debug-archive': 'the debug file of an archive',
  container: 'a packed or compressed file',
  unsupported: 'a packed or compressed file',
  data: 'a file of another kind',
} as const;

export type Kind = keyof typeof KIND_NAMES;

export interface ElfMember {
  readonly name: string;
  readonly file: ElfFile;
}

/**
 * A `binary` is any ELF file that holds more than debug info: a program, a library, an object or a core. An
 * `unsupported` file is a container of a format that dbgtool cannot open.
 */
export type ClassifiedFile = { readonly source: Source } & (
  | { readonly kind: 'binary' | 'debug-file' | 'alt-file' | 'dwo' | 'dwp'; readonly file: ElfFile }
  | { readonly kind: 'archive' | 'debug-archive'; readonly members: readonly ElfMember[] }
  | { readonly kind: 'unsupported'; readonly description: string }
  | { readonly kind: 'container' | 'data' }
);

/** A classified file, except that every static archive is an `archive`, since its members have not been read. */
export type ShallowFile =
  Exclude<ClassifiedFile, { members: unknown }> | { readonly kind: 'archive'; readonly source: Source };

/** Throws for an ELF file or an archive that is damaged. */
export function classify(source: Source): ClassifiedFile {
  const shallow = classifyShallowly(source);
  if (shallow.kind !== 'archive') return shallow;
  const members = elfMembersOf(source);
  return { kind: isDebugArchive(members) ? 'debug-archive' : 'archive', source, members };
}

/** Classifies a file without reading the members of a static archive. Throws for an ELF file that is damaged. */
export function classifyShallowly(source: Source): ShallowFile {
  if (isElf(source)) return classifyElf(readElf(source));
  // A .deb package is an archive too, so containers come first.
  if (containerKindOf(source)) return { kind: 'container', source };
  if (isArchive(source)) return { kind: 'archive', source };
  const description = unsupportedFormatOf(source);
  return description === undefined ? { kind: 'data', source } : { kind: 'unsupported', source, description };
}

export function classifyElf(file: ElfFile): Extract<ClassifiedFile, { file: ElfFile }> {
  const kind = file.isDebugOnly ? kindOf(file) : undefined;
  const isDebugInfo = kind === 'debug-file' || kind === 'alt-file' || kind === 'dwo' || kind === 'dwp';
  return { kind: isDebugInfo ? kind : 'binary', source: file.source, file };
}

/** Whether a file is of a kind that debuggers look up separate debug info for, or is such debug info itself. */
export function canHaveDebugFile(file: ElfFile): boolean {
  return !['object', 'core', 'dwo', 'dwp', 'other'].includes(kindOf(file)) && !hasOtherLoader(file);
}

const DEBUG_SUFFIX = /\.(debug|dbg|sym)$/;

/**
 * A full copy of a program is a valid debug file, so a name such as `app.debug` may be the only sign of its purpose.
 */
export function isNamedLikeDebugFile(path: string): boolean {
  return DEBUG_SUFFIX.test(path);
}

/** The name of the program that a debug file is named after: `app.debug`, `app.dbg` and `app.sym` all give `app`. */
export function withoutDebugSuffix(name: string): string {
  return name.replace(DEBUG_SUFFIX, '');
}

/**
 * A file's content decides how it is read. Its name only tells a damaged `app.deb` from a file that never was a
 * container.
 */
export function isNamedLikeContainer(path: string): boolean {
  return /\.(d?deb|rpm|zip|[jwa]ar|apk|aab|whl|7z|t[gx]z|tzst|tbz2?|tar|(tar|debug)\.(gz|xz|zst|lz4|lzma|bz2|br|gpg|age))$/.test(
    path,
  );
}

export function elfMembersOf(archive: Source): ElfMember[] {
  return readArchive(archive)
    .members.filter(({ content }) => isElf(content))
    .map(({ name, content }) => ({ name, file: readElf(content) }));
}

/**
 * Whether an archive is the debug file of another: `split` writes the debug files of its members as one more archive.
 */
export function isDebugArchive(members: readonly ElfMember[]): boolean {
  return members.some(({ file }) => kindOf(file) === 'debug-file');
}
