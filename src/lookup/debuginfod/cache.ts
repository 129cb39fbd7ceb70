/** The download cache. Its files are ours and can be fetched again, so they are replaced without asking placement. */
import { mkdirSync, renameSync } from 'node:fs';
import { dirname } from 'node:path';
import { attempt } from '../../base/errors';
import { native } from '../../fs/paths';
import { StagedFile, type StagingOptions } from '../../fs/staged-file';
import { DownloadError } from './download';

/** What a server needed credentials for is not for other users to read. */
const CACHE_FILE = { mode: 0o400 };

/** `check` says what is wrong with the finished file, if anything. */
export async function addToCache(
  path: string,
  options: StagingOptions,
  write: (staged: StagedFile) => Promise<void>,
  check?: (written: string) => Promise<string | undefined>,
): Promise<void> {
  const folder = dirname(path);
  if (!options.dryRun) attempt(folder, 'create the folder', () => mkdirSync(native(folder), { recursive: true }));
  const staged = new StagedFile(path, folder, CACHE_FILE, options);
  try {
    await write(staged);
    await staged.finish();
    const written = staged.temporaryPath;
    if (written === undefined) return;
    const flaw = await check?.(written);
    if (flaw !== undefined) throw new DownloadError('refused', `it sent the wrong thing: ${flaw}`);
    attempt(path, 'replace', () => renameSync(native(written), native(path)));
  } finally {
    await staged.discard();
  }
}
