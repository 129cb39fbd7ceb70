/** What lies at a path that is about to be written. */
import { DbgtoolError } from '../base/errors';
import { isArchive } from '../containers/ar/read';
import { type ElfMember, elfMembersOf, isDebugArchive } from '../containers/classify';
import { compileUnitsIn } from '../dwp/assemble';
import { type FileKind, kindOf } from '../elf/describe';
import { isElf } from '../elf/identify';
import type { ElfFile } from '../elf/model';
import { readElf, readHeaders } from '../elf/read';
import type { FilePool } from '../fs/file-pool';
import { stat } from '../fs/paths';
import { BufferSource, type Source } from '../io/source';

export type Occupant = { readonly source: Source } & (
  | { readonly kind: 'debug file' | 'alt file' | 'dwo' | 'program'; readonly file: ElfFile }
  | { readonly kind: 'package'; readonly units: ReadonlySet<bigint> }
  | { readonly kind: 'debug archive' | 'archive'; readonly members: readonly ElfMember[] }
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

/** The section table comes last. */
function isCutOff(source: Source): boolean {
  try {
    const { sectionsOffset, sectionCount, sectionSize } = readHeaders(source).header;
    return sectionsOffset + sectionCount * sectionSize > source.size;
  } catch {
    return true;
  }
}
