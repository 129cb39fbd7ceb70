/** What lies at a path that is about to be written. */
import { DbgtoolError } from '../base/errors';
import { isArchive, readArchive } from '../containers/ar/read';
import { type FileKind, kindOf } from '../elf/describe';
import { isElf } from '../elf/identify';
import type { ElfFile } from '../elf/model';
import { readElf, readHeaders } from '../elf/read';
import type { FilePool } from '../fs/file-pool';
import { stat } from '../fs/paths';
import { BufferSource, type Source } from '../io/source';
import { compileUnitsIn } from '../lookup/packaging';

export interface DebugMember {
  readonly name: string;
  readonly file: ElfFile;
}

export type Occupant = { readonly source: Source } & (
  | { readonly kind: 'debug file' | 'alt file' | 'dwo' | 'program'; readonly file: ElfFile }
  | { readonly kind: 'package'; readonly units: ReadonlySet<bigint> }
  | { readonly kind: 'debug archive' | 'archive'; readonly members: readonly DebugMember[] }
  | { readonly kind: 'data' }
);

/** Undefined for nothing, and for what a failed tool leaves: an empty file, or an ELF file that is cut off. */
export async function identify(pool: FilePool, path: string): Promise<Occupant | undefined> {
  const stats = stat(path);
  if (!stats?.isFile() || stats.size === 0n) return undefined;
  let source: Source = new BufferSource(path, Buffer.alloc(0));
  try {
    source = pool.add(path);
    if (isArchive(source)) {
      const members = elfMembersOf(source);
      return { kind: isDebugArchive(members) ? 'debug archive' : 'archive', source, members };
    }
    if (!isElf(source)) return { kind: 'data', source };
    if (isCutOff(source)) return undefined;
    const file = readElf(source);
    const kind = KINDS[kindOf(file)] ?? 'program';
    return kind === 'package' ? { kind, source, units: await compileUnitsIn(source) } : { kind, source, file };
  } catch (error) {
    // What cannot be read may still be somebody's.
    if (error instanceof DbgtoolError && error.code !== 'changed') return { kind: 'data', source };
    throw error;
  }
}

const KINDS: Partial<Record<FileKind, 'debug file' | 'alt file' | 'dwo' | 'package'>> = {
  'debug-file': 'debug file',
  'alt-file': 'alt file',
  dwo: 'dwo',
  dwp: 'package',
};

export function elfMembersOf(archive: Source): DebugMember[] {
  return readArchive(archive)
    .members.filter(({ content }) => isElf(content))
    .map(({ name, content }) => ({ name, file: readElf(content) }));
}

/** The section table comes last. */
function isCutOff(source: Source): boolean {
  try {
    const { sectionsOffset, sectionCount, sectionSize } = readHeaders(source).header;
    return sectionsOffset + sectionCount * sectionSize > source.size;
  } catch {
    return true;
  }
}

/** What `split` makes of an archive: the debug files of its members. */
export function isDebugArchive(members: readonly DebugMember[]): boolean {
  return members.some(({ file }) => kindOf(file) === 'debug-file');
}
