import type { BigIntStats } from 'node:fs';
import { basename } from 'node:path';
import { DbgtoolError, systemCode, toDbgtoolError } from '../base/errors';
import { inDirectory, listDirectory, lstat } from './paths';
import { isTemporaryName, sweepLeftovers } from './temporary';

export interface WalkEntry {
  readonly path: string;
  /** The path relative to the top directory. */
  readonly relativePath: string;
  /** These describe the entry itself, since a walk never follows a symlink. */
  readonly stats: BigIntStats;
}

export interface WalkOptions {
  /** Leaves out a file, or a directory with all that is in it. */
  readonly skip?: (entry: WalkEntry) => boolean;
  /** Receives the error for each entry that cannot be read. Without it, the first such error ends the walk. */
  readonly onError?: (error: DbgtoolError) => void;
  /** Also remove the temporary files of killed runs. */
  readonly sweep?: boolean;
}

/** Lists everything under `top` but the directories themselves, in an order that does not depend on the file system. */
export function walk(top: string, { skip, onError, sweep }: WalkOptions = {}): WalkEntry[] {
  const entries: WalkEntry[] = [];
  const guarded = (path: string, action: () => void): void => {
    try {
      action();
    } catch (error) {
      // Another process has removed the directory since its parent was listed.
      if (path !== top && isMissing(error)) return;
      if (!onError) throw error;
      onError(toDbgtoolError(error, path));
    }
  };
  const visit = (path: string, relativePath: string): void => {
    const stats = isTemporaryName(basename(path)) ? undefined : lstat(path);
    if (!stats || skip?.({ path, relativePath, stats })) return;
    if (stats.isDirectory()) visitDirectory(path, relativePath);
    else entries.push({ path, relativePath, stats });
  };
  const visitDirectory = (directory: string, relativeDirectory: string): void => {
    if (sweep) sweepLeftovers(directory);
    for (const name of listDirectory(directory)) {
      const path = inDirectory(directory, name);
      guarded(path, () => visit(path, inDirectory(relativeDirectory, name)));
    }
  };
  guarded(top, () => visitDirectory(top, '.'));
  return entries;
}

function isMissing(error: unknown): boolean {
  return error instanceof DbgtoolError && systemCode(error.cause) === 'ENOENT';
}
