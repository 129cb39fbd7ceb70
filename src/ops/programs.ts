import { kindOf } from '../elf/describe';
import { isElf } from '../elf/identify';
import type { ElfFile } from '../elf/model';
import { readElf } from '../elf/read';
import type { FilePool } from '../io/file-pool';
import type { Input } from './inputs';

/** A named file must be ELF. In a folder, what can have no debug file and is none is passed over. */
export function openProgram(pool: FilePool, { path, folder }: Input): ElfFile | undefined {
  const source = pool.add(path);
  if (folder === undefined) return readElf(source);
  const file = isElf(source) ? readElf(source) : undefined;
  return file && !['object', 'core', 'dwo', 'dwp', 'other'].includes(kindOf(file)) ? file : undefined;
}
