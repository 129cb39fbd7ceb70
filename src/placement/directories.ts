/** Tracks the directories that one transaction creates, and those that it leaves empty. */
import { chmodSync, mkdirSync, rmdirSync } from 'node:fs';
import { dirname } from 'node:path';
import { systemCode, toDbgtoolError } from '../base/errors';
import { canonicalPath, inDirectory, lstat, native, statIfPossible } from '../fs/paths';

const SET_GID = 0o2000;
const GROUP_BITS = 0o070;

export class Directories {
  readonly created: string[] = [];
  private readonly needed = new Set<string>();
  private readonly emptied = new Set<string>();
  private readonly realPaths = new Map<string, string>();
  /** Maps the path of each store, with a slash at its end, to the group permissions that new files there get. */
  private readonly groupBits = new Map<string, number>();

  /**
   * If `store` is setgid, what is created under it gets its group permissions whatever the umask, as in a shared git
   * repository.
   */
  shareWithGroupOf(store: string): void {
    const prefix = inDirectory(store, '');
    if (this.groupBits.has(prefix)) return;
    const mode = Number(statIfPossible(store)?.mode ?? 0);
    this.groupBits.set(prefix, mode & SET_GID ? mode & GROUP_BITS : 0);
  }

  groupBitsAt(path: string): number {
    for (const [prefix, bits] of this.groupBits) if (path.startsWith(prefix)) return bits;
    return 0;
  }

  create(path: string): void {
    if (this.needed.has(path)) return;
    if (!lstat(path)) this.make(path);
    this.needed.add(path);
  }

  private make(path: string): void {
    this.create(dirname(path));
    try {
      mkdirSync(native(path));
      this.created.push(path);
      const bits = this.groupBitsAt(path);
      if (bits) chmodSync(native(path), (Number(lstat(path)?.mode) & 0o777) | bits | SET_GID);
    } catch (error) {
      if (systemCode(error) !== 'EEXIST') throw toDbgtoolError(error, path, 'create the directory');
    }
  }

  /** Returns a directory that the plan needs, if another process has removed one while it was empty. */
  vanished(): string | undefined {
    return [...this.needed].find((path) => !lstat(path));
  }

  /** Returns the canonical path of a directory. It is cached, since all the links of a set ask for the same few. */
  realPathOf(directory: string): string {
    const real = this.realPaths.get(directory) ?? canonicalPath(directory);
    this.realPaths.set(directory, real).set(real, real);
    return real;
  }

  /** Marks a directory for removal, if the commit leaves it empty. */
  tidy(directory: string): void {
    this.emptied.add(directory);
  }

  /**
   * After a commit, this removes the directories that were emptied. After a failure, it removes those that were
   * created.
   */
  close(isCommitted: boolean): void {
    for (const directory of [...(isCommitted ? this.emptied : this.created)].sort((a, b) => b.length - a.length)) {
      try {
        rmdirSync(native(directory));
      } catch {
        // The directory is not empty, so it stays.
      }
    }
  }
}
