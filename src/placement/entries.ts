/** The entries of a debug folder that are named by build-id. The folder is the only state. */
import { dirname } from 'node:path';
import { DbgtoolError } from '../base/errors';
import { FileSource } from '../fs/file-source';
import { DATA_FILE, type Metadata } from '../fs/metadata';
import { lstat, stat } from '../fs/paths';
import type { StagedFile } from '../fs/staged-file';
import type { Crc32 } from '../io/crc32';
import { haveSameBytes, range } from '../io/extent';
import type { Transaction } from './transaction';

/** Stages an entry that was seen to be free. If another process fills it first, the commit fails unless they agree. */
export function claimEntry(
  transaction: Transaction,
  path: string,
  crc32?: Crc32,
  metadata: Metadata = DATA_FILE,
): StagedFile {
  transaction.createFolder(dirname(path));
  const staged = transaction.create(path, { metadata, crc32, replaceLink: true });
  const isDangling = lstat(path) !== undefined && stat(path) === undefined;
  if (isDangling) return staged;
  transaction.neverReplace(staged, () => {
    const files = [path, staged.temporaryPath ?? path].map((name) => FileSource.open(name)) as [FileSource, FileSource];
    try {
      if (haveSameBytes(range(files[0]), range(files[1]))) return;
    } finally {
      for (const file of files) file.close();
    }
    throw new DbgtoolError('changed', path, 'another process has just stored something else here; run again');
  });
  return staged;
}
