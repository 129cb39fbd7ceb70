/**
 * The cache that we share with elfutils, and so with gdb (debuginfod-client-config(7), "Cache"). A download is
 * `CACHE/ID/NAME`, and its access time is its last use. An empty file there records a miss. Beside the id directories
 * lie control files, each with a number of seconds.
 *
 * These files can be fetched again, so they are replaced and removed without asking placement.
 */
import {
  linkSync,
  mkdirSync,
  readFileSync,
  renameSync,
  rmdirSync,
  unlinkSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { attempt } from '../../base/errors';
import type { BuildId } from '../../elf/build-id';
import { listDirectory, lstat, native, realPath, stat } from '../../fs/paths';
import { StagedFile, type StagingOptions } from '../../fs/staged-file';
import { removeTemporary, sweepLeftovers, temporaryPath } from '../../fs/temporary';
import type { Artifact } from './artifact';
import { cacheNames, isDownloadName, isIdDirectoryName } from './cache-names';

/** The paths that one artifact may have. */
export type CachePaths = readonly [string, ...string[]];

/** Only the user may read the cache. A download may have needed credentials, and the cache shows what was debugged. */
const FILE_MODE = 0o400;
const DIRECTORY_MODE = 0o700;

/** The control files. The date of `cache_clean_interval_s` is that of the last pruning. */
const CONTROL_DEFAULTS = { cache_clean_interval_s: 86_400, max_unused_age_s: 604_800, cache_miss_s: 600 };

export class Cache {
  constructor(
    private readonly directory: string,
    private readonly options: StagingOptions,
  ) {}

  entry(id: BuildId, artifact: Artifact): CachePaths {
    const pathOf = (name: string): string => join(this.directory, id.cachePath(name));
    const [first, ...others] = cacheNames(artifact);
    return [pathOf(first), ...others.map(pathOf)];
  }

  downloadIn(entry: CachePaths): string | undefined {
    return entry.find((path) => stat(path)?.size);
  }

  recentMissIn(entry: CachePaths): string | undefined {
    return entry.find((path) => {
      const stats = stat(path);
      return stats?.size === 0n && secondsSince(stats.mtimeMs) < this.control('cache_miss_s');
    });
  }

  /** Marks a download as used, so that the next pruning keeps it, and links any of its names that are missing. */
  markUsed(entry: CachePaths, path: string): void {
    if (this.options.dryRun) return;
    ifPossible(() => setDates(path, Number(stat(path)?.mtimeMs)));
    for (const other of entry) ifPossible(() => stat(other)?.size || link(path, other));
  }

  /**
   * Adds a download. `fill` writes and finishes the file, or throws to leave the cache as it was. It may return the
   * file's date.
   */
  async add(entry: CachePaths, fill: (staged: StagedFile) => Promise<number | undefined>): Promise<void> {
    const [path, ...others] = entry;
    const directory = dirname(path);
    if (!this.options.dryRun) createDirectory(directory);
    const staged = new StagedFile(path, directory, { mode: FILE_MODE }, this.options);
    try {
      const modified = await fill(staged);
      const written = staged.temporaryPath;
      if (written === undefined) return;
      // gdb warns of a source file that is newer than its program.
      ifPossible(() => setDates(written, modified ?? Date.now()));
      attempt(path, 'replace', () => renameSync(native(written), native(path)));
      for (const other of others) ifPossible(() => link(path, other));
      this.createControlFiles();
    } finally {
      await staged.discard();
    }
  }

  addMiss(entry: CachePaths): void {
    if (this.options.dryRun) return;
    for (const path of entry) {
      ifPossible(() => {
        createDirectory(dirname(path));
        // Only an empty file is removed, since another client may have downloaded the real one in the meantime.
        if (lstat(path)?.size === 0n) unlinkSync(native(path));
        writeFileSync(native(path), '', { flag: 'wx', mode: FILE_MODE });
      });
    }
    this.createControlFiles();
  }

  /** Removes the downloads that have gone unused for too long, if it is time to look. */
  prune(spared: CachePaths): void {
    if (this.options.dryRun) return;
    ifPossible(() => {
      const clock = join(this.directory, 'cache_clean_interval_s');
      const last = stat(clock)?.mtimeMs;
      if (last === undefined || secondsSince(last) < this.control('cache_clean_interval_s')) return;
      // A store in the debuginfod layout has the same names below its `buildid`, and may hold the only copies.
      if (basename(realPath(this.directory)) === 'buildid') return;
      setDates(clock, Date.now());
      const maxAge = this.control('max_unused_age_s');
      for (const name of listDirectory(this.directory).filter(isIdDirectoryName))
        ifPossible(() => pruneIdDirectory(join(this.directory, name), maxAge, spared));
    });
  }

  private control(name: keyof typeof CONTROL_DEFAULTS): number {
    const text = ifPossible(() => readFileSync(native(join(this.directory, name)), 'latin1'));
    const seconds = parseInt(text ?? '', 10);
    return seconds >= 0 ? seconds : CONTROL_DEFAULTS[name];
  }

  private createControlFiles(): void {
    for (const [name, seconds] of Object.entries(CONTROL_DEFAULTS))
      ifPossible(() => writeFileSync(native(join(this.directory, name)), String(seconds), { flag: 'wx' }));
  }
}

/** Prunes one build-id's directory. It follows no symlink, and removes only files that are named like downloads. */
function pruneIdDirectory(directory: string, maxAge: number, spared: CachePaths): void {
  const before = lstat(directory);
  if (!before?.isDirectory()) return;
  sweepLeftovers(directory);
  for (const name of listDirectory(directory).filter(isDownloadName)) {
    const path = join(directory, name);
    const stats = lstat(path);
    if (stats?.isFile() && secondsSince(stats.atimeMs) >= maxAge && !spared.includes(path)) unlinkSync(native(path));
  }
  // A younger directory may be about to get its first download. rmdir fails on a directory that is not empty.
  if (secondsSince(before.mtimeMs) >= maxAge) rmdirSync(native(directory));
}

function createDirectory(path: string): void {
  attempt(path, 'create the directory', () => mkdirSync(native(path), { recursive: true, mode: DIRECTORY_MODE }));
}

/** Makes `path` a hard link to `existing`, and replaces whatever was there. */
function link(existing: string, path: string): void {
  const temporary = temporaryPath(dirname(path));
  try {
    linkSync(native(existing), native(temporary));
    renameSync(native(temporary), native(path));
  } finally {
    removeTemporary(temporary);
  }
}

/**
 * Sets the access time to now. Node must set the modification time too, and not to the nanosecond. So that time is kept
 * in whole seconds, and a process that is reading the file sees no change.
 */
function setDates(path: string, modifiedMs: number): void {
  utimesSync(native(path), new Date(), Math.floor(modifiedMs / 1000));
}

function secondsSince(ms: bigint): number {
  return (Date.now() - Number(ms)) / 1000;
}

/**
 * Runs a housekeeping step and ignores its failure. A cache that is read-only, or that another client is changing, is
 * still usable.
 */
function ifPossible<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}
