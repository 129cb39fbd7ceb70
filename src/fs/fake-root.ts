/**
 * Packages are built under fakeroot (deb, Arch, Alpine) or pseudo (Yocto). Each is a preloaded library that stands in
 * for libc's file calls, and keeps the owners, modes and attributes that a build sets in a database of its own.
 *
 * Node changes files through libc, so the database hears of that. But it reads them with a bare statx(2), and the
 * package for extended attributes makes bare system calls too. What the database holds must be asked of other programs.
 */
import { renameSync } from 'node:fs';
import { basename } from 'node:path';
import { attempt } from '../base/errors';
import { native } from './paths';
import { isTemporaryName } from './temporary';

export interface Ownership {
  readonly uid: number;
  readonly gid: number;
  /** The mode includes the setuid and setgid bits, but not the file's type. */
  readonly mode: number;
}

const preloaded = process.env.LD_PRELOAD ?? '';
const isFakeroot = preloaded.includes('libfakeroot');

export const isRootFaked = isFakeroot || preloaded.includes('libpseudo');

/**
 * Returns the owner and mode that the rest of the build sees for an open file, or undefined if stat(1) cannot be run.
 */
export async function fakedOwnership(fd: number): Promise<Ownership | undefined> {
  const { spawnSync } = await import('node:child_process');
  // BusyBox takes these options too.
  const { status, stdout } = spawnSync('stat', ['-L', '-c', '%u %g %a', '/dev/fd/3'], {
    stdio: ['ignore', 'pipe', 'ignore', fd],
    encoding: 'latin1',
  });
  const [, uid, gid, mode] = (status === 0 && /^(\d+) (\d+) ([0-7]+)$/m.exec(stdout)) || [];
  return mode === undefined ? undefined : { uid: Number(uid), gid: Number(gid), mode: parseInt(mode, 8) };
}

/**
 * fakeroot files its records by inode, and does not see files being made. So a new file gets the owner and capabilities
 * of any that had its inode and was removed behind fakeroot's back. It drops the record of whatever a rename replaces,
 * and renaming a file to itself changes nothing else. pseudo needs none of this, since it watches open(2).
 */
export function forgetEarlierInode(path: string, name: string): void {
  if (!isFakeroot || !isTemporaryName(basename(path))) return;
  attempt(name, 'write in its directory', () => renameSync(native(path), native(path)));
}
