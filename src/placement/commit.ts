/**
 * Changes a set of files all together or not at all. Each new name is first made beside its target. The commit is then
 * a run of renames, so a kill can only cut it short; any other failure undoes it.
 */
import { closeSync, fsyncSync, linkSync, openSync, renameSync, symlinkSync, unlinkSync, utimesSync } from 'node:fs';
import { dirname } from 'node:path';
import { attempt, required, systemCode, toDbgtoolError } from '../base/errors';
import { lstat, native, readLink } from '../fs/paths';
import type { StagedFile } from '../fs/staged-file';
import { releaseTemporary, removeTemporary, temporaryPath } from '../fs/temporary';

export type Change =
  | { readonly kind: 'file'; readonly file: StagedFile }
  | { readonly kind: 'hard-link'; readonly of: string }
  | { readonly kind: 'symlink'; readonly text: string }
  | { readonly kind: 'remove' | 'remove-directory' | 'touch' };

export type Step = Change & { readonly path: string };

/** Returns warnings. */
export async function commit(steps: readonly Step[], directoriesToSync: readonly string[]): Promise<string[]> {
  const scraps: string[] = [];
  try {
    const actions: (() => string | void)[] = [];
    for (const step of steps) actions.push(await prepare(step, scraps));
    // From here on nothing waits, so no signal handler and no other job of this process runs in between.
    const undos: (() => void)[] = [];
    const warnings: string[] = [];
    try {
      steps.forEach((step, index) => {
        const isLast = index === steps.length - 1;
        const undo = isLast || step.kind === 'touch' ? undefined : prepareUndo(step.path, scraps);
        warnings.push(...[actions[index]?.()].filter((warning) => typeof warning === 'string'));
        // Once the last step has landed, undoing the others would part the files that belong together.
        if (isLast) undos.length = 0;
        else if (undo) undos.unshift(undo);
        directoriesToSync.forEach(syncDirectory);
      });
    } catch (error) {
      undos.forEach(tryUndo);
      throw error;
    }
    return warnings;
  } finally {
    scraps.forEach(removeTemporary);
  }
}

/** Does all of a step that changes nothing yet, and returns the rest. */
async function prepare(step: Step, scraps: string[]): Promise<() => string | void> {
  const { path } = step;
  const renameFrom = (temporary: string) => (): void => {
    attempt(path, 'replace', () => renameSync(native(temporary), native(path)));
    releaseTemporary(temporary);
  };
  switch (step.kind) {
    case 'file':
      return renameFrom(required(step.file.temporaryPath, 'staged file'));
    case 'symlink': {
      const temporary = scrapBeside(path, scraps);
      attempt(path, 'link', () => symlinkSync(native(step.text), native(temporary)));
      return renameFrom(temporary);
    }
    case 'hard-link': {
      const temporary = scrapBeside(path, scraps);
      await linkOrCopy(step.of, temporary).catch((error: unknown) =>
        Promise.reject(toDbgtoolError(error, path, 'link')),
      );
      return renameFrom(temporary);
    }
    case 'remove':
      return () => remove(path);
    case 'remove-directory': {
      const { removeSync } = (await import('fs-extra')).default;
      return () => attempt(path, 'remove', () => removeSync(path));
    }
    case 'touch':
      return () => touch(path);
  }
}

function scrapBeside(path: string, scraps: string[]): string {
  const scrap = temporaryPath(dirname(path));
  scraps.push(scrap);
  return scrap;
}

/** A hard link cannot cross devices, some file systems have none, and Linux denies one to a stranger's file. */
async function linkOrCopy(existing: string, path: string): Promise<void> {
  try {
    linkSync(native(existing), native(path));
  } catch (error) {
    if (!['EXDEV', 'EPERM', 'EMLINK', 'ENOTSUP'].includes(systemCode(error) ?? '')) throw error;
    await (await import('fs-extra')).default.copy(existing, path, { preserveTimestamps: true });
  }
}

function remove(path: string): void {
  if (lstat(path)) attempt(path, 'remove', () => unlinkSync(native(path)));
}

/** Only a file's owner may set its date, and a team's store has many owners. */
function touch(path: string): string | undefined {
  try {
    utimesSync(native(path), new Date(), new Date());
    return undefined;
  } catch (error) {
    return toDbgtoolError(error, path, 'renew it').message;
  }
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

/** Returns what puts `path` back as it is now. A file gets a second name for that, where the file system allows one. */
function prepareUndo(path: string, scraps: string[]): (() => void) | undefined {
  const existing = lstat(path);
  if (!existing) return () => remove(path);
  if (existing.isSymbolicLink()) {
    const text = readLink(path);
    return () => {
      remove(path);
      symlinkSync(native(text), native(path));
    };
  }
  const backup = scrapBeside(path, scraps);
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
    // What remains is what a kill at this point would have left, and the order of steps makes that safe.
  }
}
