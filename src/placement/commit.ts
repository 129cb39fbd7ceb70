/**
 * Changes several files all together or not at all. Each new file or link is first made under a temporary name beside
 * its target. The commit itself is then a run of renames: a kill can only cut it short, and any other failure undoes
 * it.
 */
import {
  type BigIntStats,
  closeSync,
  fsyncSync,
  linkSync,
  openSync,
  renameSync,
  symlinkSync,
  unlinkSync,
  utimesSync,
} from 'node:fs';
import { dirname } from 'node:path';
import { attempt, required, systemCode, toDbgtoolError } from '../base/errors';
import { formatSize } from '../base/quantities';
import { NO_SYMLINKS } from '../fs/lock';
import { lstat, native, readLink, stat } from '../fs/paths';
import type { StagedFile } from '../fs/staged-file';
import { releaseTemporary, removeTemporary, temporaryPath } from '../fs/temporary';

export type PathChange =
  | { readonly kind: 'file'; readonly file: StagedFile }
  | { readonly kind: 'hard-link'; readonly of: string }
  | { readonly kind: 'symlink'; readonly text: string }
  | { readonly kind: 'remove' };

export type CommitStep = PathChange & { readonly path: string };

export interface CommitOptions {
  /** The commit sets the dates of these files to now. */
  readonly touched: readonly string[];
  readonly directoriesToSync: readonly string[];
  /** Says what is at a path before the commit. */
  readonly look: (path: string) => BigIntStats | undefined;
}

/**
 * A directory turned out to be on a file system without symlinks. Nothing was changed, so the plan can be made again.
 */
export class NoSymlinks extends Error {
  constructor(readonly directory: string) {
    super();
  }
}

/** Carries out the steps in their order, and returns warnings about hard links that had to become copies. */
export async function commit(
  steps: readonly CommitStep[],
  { touched, directoriesToSync, look }: CommitOptions,
): Promise<string[]> {
  const temporaries: string[] = [];
  const warnings: string[] = [];
  try {
    const actions: (() => void)[] = [];
    for (const step of steps) actions.push(await prepare(step, temporaries, warnings));
    // Nothing is awaited from here on, so no signal handler and no other job of this process runs in between.
    for (const path of touched) attempt(path, 'renew it', () => utimesSync(native(path), new Date(), new Date()));
    const undos: (() => void)[] = [];
    try {
      steps.forEach((step, index) => {
        const isLast = index === steps.length - 1;
        const undo = isLast ? undefined : prepareUndo(step.path, look(step.path), temporaries);
        actions[index]?.();
        // Once the last step is done, undoing the others would separate files that belong together.
        if (isLast) undos.length = 0;
        else if (undo) undos.push(undo);
        directoriesToSync.forEach(syncDirectory);
      });
    } catch (error) {
      undos.reverse().forEach(tryUndo);
      throw error;
    }
    return warnings;
  } finally {
    temporaries.forEach(removeTemporary);
  }
}

/** Does the part of a step that changes no target yet, and returns a function that does the rest. */
async function prepare(step: CommitStep, temporaries: string[], warnings: string[]): Promise<() => void> {
  const { path } = step;
  if (step.kind === 'remove') return () => remove(path);
  const temporary =
    step.kind === 'file' ? required(step.file.temporaryPath, 'staged file') : temporaryBeside(path, temporaries);
  try {
    if (step.kind === 'symlink') makeSymlink(step.text, temporary);
    if (step.kind === 'hard-link' && !tryHardLink(step.of, temporary)) {
      const size = formatSize(await copy(step.of, temporary));
      warnings.push(`${path} is a copy that takes ${size} more, since a hard link cannot be made there`);
    }
  } catch (error) {
    throw error instanceof NoSymlinks ? error : toDbgtoolError(error, path, 'link');
  }
  return () => {
    attempt(path, 'replace', () => renameSync(native(temporary), native(path)));
    releaseTemporary(temporary);
  };
}

function temporaryBeside(path: string, temporaries: string[]): string {
  const temporary = temporaryPath(dirname(path));
  temporaries.push(temporary);
  return temporary;
}

function makeSymlink(text: string, path: string): void {
  try {
    symlinkSync(native(text), native(path));
  } catch (error) {
    if (!NO_SYMLINKS.includes(systemCode(error) ?? '')) throw error;
    // The same errors can mean that the directory is not writable. Creating a plain file then fails too.
    closeSync(openSync(native(path), 'wx'));
    throw new NoSymlinks(dirname(path));
  }
}

/** A hard link cannot cross devices, some file systems have none, and Linux denies one to another user's file. */
function tryHardLink(existing: string, path: string): boolean {
  try {
    linkSync(native(existing), native(path));
    return true;
  } catch (error) {
    if (['EXDEV', 'EPERM', 'EMLINK', 'ENOTSUP', 'ENOSYS'].includes(systemCode(error) ?? '')) return false;
    throw error;
  }
}

/** Copies a file with its mode and its dates, and returns its size. */
async function copy(existing: string, path: string): Promise<number> {
  const { copyFile } = await import('node:fs/promises');
  await copyFile(native(existing), native(path));
  const { atime, mtime, size } = required(stat(existing), 'file');
  utimesSync(native(path), atime, mtime);
  return Number(size);
}

function remove(path: string): void {
  if (lstat(path)) attempt(path, 'remove', () => unlinkSync(native(path)));
}

function syncDirectory(directory: string): void {
  attempt(directory, 'sync', () => {
    const fd = openSync(native(directory), 'r');
    try {
      fsyncSync(fd);
    } finally {
      closeSync(fd);
    }
  });
}

/** Returns a function that puts `path` back as it is now. A file gets a hard link for that, where one can be made. */
function prepareUndo(path: string, existing: BigIntStats | undefined, temporaries: string[]): (() => void) | undefined {
  if (!existing) return () => remove(path);
  if (existing.isSymbolicLink()) {
    const text = readLink(path);
    return () => {
      remove(path);
      symlinkSync(native(text), native(path));
    };
  }
  const backup = temporaryBeside(path, temporaries);
  try {
    linkSync(native(path), native(backup));
    return () => renameSync(native(backup), native(path));
  } catch {
    return undefined;
  }
}

function tryUndo(undo: () => void): void {
  try {
    undo();
  } catch {
    // What remains is what a kill at this point would have left, and the order of the steps makes that safe.
  }
}
