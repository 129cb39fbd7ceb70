/**
 * The user's copy of what was looked up in one bucket. It is a directory in the `debuginfod` layout, with the symlinks
 * that a bucket lacks. Beside each file lies a stamp, `.debuginfo.stamp`, which says what it was downloaded as.
 *
 * These files can be fetched again, so they are replaced and removed without asking placement.
 */
import { createHash } from 'node:crypto';
import { mkdirSync, readFileSync, renameSync, rmSync, symlinkSync, utimesSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { basename, dirname, join, relative, resolve } from 'node:path';
import { attempt, systemCode } from '../../base/errors';
import { listIfPossible, lstat, native } from '../../fs/paths';
import { StagedFile, type StagingOptions } from '../../fs/staged-file';
import { TOP_DIRECTORIES } from '../../store/layout';

/** A release that lays the cache out in another way takes the next number. */
const CACHE_DIRECTORY = 'dbgtool/buckets-v1';
const MAX_UNUSED_MS = 7 * 24 * 60 * 60 * 1000;

/** Only the user may read the cache, since the downloads took their credentials. */
const FILE_MODE = 0o400;
const DIRECTORY_MODE = 0o700;

export class BucketCache {
  readonly directory: string;
  private hasPruned = false;

  constructor(
    url: string,
    private readonly options: StagingOptions,
  ) {
    const home = process.env.XDG_CACHE_HOME || join(process.env.HOME || homedir(), '.cache');
    const name = createHash('sha256').update(url).digest('hex').slice(0, 16);
    this.directory = resolve(home, CACHE_DIRECTORY, name);
  }

  pathOf(key: string): string {
    return join(this.directory, key);
  }

  /** Whether the cache has the file as it was downloaded. `version` stands for the bytes that the bucket has now. */
  has(key: string, version: string): boolean {
    const path = this.pathOf(key);
    try {
      if (readFileSync(native(stampPathOf(path)), 'utf8') !== stampOf(path, version)) return false;
    } catch {
      return false;
    }
    markUsed(this.pathOf(key.split('/', 2).join('/')));
    return true;
  }

  /** `fill` writes and finishes the file, or throws to leave the cache as it was. */
  async add(key: string, version: string, fill: (staged: StagedFile) => Promise<void>): Promise<void> {
    const path = this.pathOf(key);
    createDirectory(dirname(path));
    const staged = new StagedFile(path, dirname(path), { mode: FILE_MODE }, this.options);
    try {
      await fill(staged);
      const written = staged.temporaryPath;
      // Another process may have been quicker, and be reading its copy.
      if (written === undefined || this.has(key, version)) return;
      attempt(path, 'replace', () => {
        writeFileSync(native(stampPathOf(path)), stampOf(written, version));
        renameSync(native(written), native(path));
      });
    } finally {
      await staged.discard();
    }
    this.pruneOnce();
  }

  /** Makes `key` a symlink to `target`, unless it exists. */
  link(key: string, target: string): void {
    const path = this.pathOf(key);
    createDirectory(dirname(path));
    attempt(path, 'create the symlink', () => {
      try {
        symlinkSync(native(relative(dirname(path), this.pathOf(target))), native(path));
      } catch (error) {
        if (systemCode(error) !== 'EEXIST') throw error;
      }
    });
  }

  /** Removes the builds of any bucket that have gone unused. The cache only grows by downloads, so this follows one. */
  private pruneOnce(): void {
    if (this.hasPruned) return;
    this.hasPruned = true;
    const top = dirname(this.directory);
    for (const builds of listIfPossible(top).map((name) => join(top, name, TOP_DIRECTORIES.debuginfod))) {
      for (const build of listIfPossible(builds).map((name) => join(builds, name))) {
        try {
          if (Date.now() - Number(lstat(build)?.mtimeMs) > MAX_UNUSED_MS) rmSync(native(build), { recursive: true });
        } catch {
          // Another process may be pruning too.
        }
      }
    }
  }
}

function stampPathOf(path: string): string {
  return join(dirname(path), `.${basename(path)}.stamp`);
}

/** The stamp also describes the local file, so a file that was changed in the cache is downloaded again. */
function stampOf(path: string, version: string): string {
  const stats = lstat(path);
  return `${version} ${stats?.ino} ${stats?.size} ${stats?.mtimeNs}\n`;
}

/** The date of a build's directory is its last use. */
function markUsed(directory: string): void {
  try {
    utimesSync(native(directory), new Date(), new Date());
  } catch {
    // A cache that is read-only still serves.
  }
}

function createDirectory(path: string): void {
  attempt(path, 'create the directory', () => mkdirSync(native(path), { recursive: true, mode: DIRECTORY_MODE }));
}
