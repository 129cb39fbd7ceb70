/** Names for files that are not finished, and their removal: after a failure, a signal, or an earlier run's death. */
import { closeSync, mkdirSync, openSync, rmdirSync, unlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { attempt, systemCode } from '../base/errors';
import { FileSink } from '../io/sink';
import { ExtentWriter } from '../io/writer';
import { FileSource } from './file-source';
import { breakIfDead, breakIfHeldBy, isLockName, unlockAll } from './lock';
import { announceDirectory, INSTANCE, isRunning, processSpace } from './owner';
import { inDirectory, listDirectory, listIfPossible, lstat, native } from './paths';

const TEMPORARY_NAME = /^\.dbgtool-(\w+)-(\d+)-\w+\.tmp$/;
/** A process on another machine cannot be asked whether it is alive, so its files get this long. */
const FOREIGN_LIFETIME_MS = 24 * 60 * 60 * 1000;

const live = new Set<string>();
const helpers = new Set<() => void>();
const sweptDirectories = new Set<string>();
let serial = 0;
let beforeFirst: (() => void) | undefined;

export function beforeFirstTemporary(action: () => void): void {
  beforeFirst = action;
}

function expectTemporaries(): void {
  beforeFirst?.();
  beforeFirst = undefined;
}

function prefixOf(instance: string): string {
  return `.dbgtool-${processSpace()}-${process.pid}-${instance}_`;
}

export function isTemporaryName(name: string): boolean {
  return TEMPORARY_NAME.test(name) || isLockName(name);
}

/** A fresh path in `directory`. It is removed by `removeTemporaries` unless it is released first. */
export function temporaryPath(directory: string): string {
  expectTemporaries();
  announceDirectory(directory);
  sweepLeftovers(directory);
  const path = inDirectory(directory, `${prefixOf(INSTANCE)}${serial++}.tmp`);
  live.add(path);
  return path;
}

/** A private directory for the files of another tool. It is removed as a temporary file is, and must hold no directories. */
export function temporaryDirectory(parent = tmpdir()): string {
  const path = temporaryPath(parent);
  attempt(parent, 'create a scratch directory', () => mkdirSync(native(path), 0o700));
  return path;
}

/** `stop` ends a process or a thread that writes temporary files. It is called if a signal comes before `work` is done. */
export function stopOnSignal<T>(stop: () => void, work: Promise<T>): Promise<T> {
  expectTemporaries();
  helpers.add(stop);
  return work.finally(() => helpers.delete(stop));
}

/** For a temporary file that was renamed into place. */
export function releaseTemporary(path: string): void {
  live.delete(path);
}

export function removeTemporary(path: string): void {
  if (!live.delete(path)) return;
  remove(path);
}

function remove(path: string): void {
  try {
    unlinkSync(native(path));
  } catch (error) {
    // Otherwise it was never made, or the next run's sweep will have another try.
    if (['EISDIR', 'EPERM'].includes(systemCode(error) ?? '')) removeDirectory(path);
  }
}

function removeDirectory(path: string): void {
  try {
    // Another user could swap a directory of theirs for a symlink while it is being emptied.
    const stats = lstat(path);
    if (!stats?.isDirectory() || Number(stats.uid) !== process.geteuid?.()) return;
    for (const name of listDirectory(path)) unlinkSync(native(inDirectory(path, name)));
    rmdirSync(native(path));
  } catch {
    // The next run's sweep will have another try.
  }
}

/** For a signal handler: removes every unfinished file of this process, and its locks. */
export function removeTemporaries(): void {
  for (const stop of helpers) stop();
  for (const path of live) removeTemporary(path);
  unlockAll();
}

/** Removes the unfinished files and the locks of a thread of this process that runs no more. */
export function removeLeftoversOf(instance: string, directories: readonly string[]): void {
  const prefix = prefixOf(instance);
  for (const directory of directories) {
    for (const name of listIfPossible(directory)) {
      if (isLockName(name)) breakIfHeldBy(inDirectory(directory, name), instance);
      else if (name.startsWith(prefix)) remove(inDirectory(directory, name));
    }
  }
}

/** Removes what a killed run left in `directory`. Each directory is looked at once. */
export function sweepLeftovers(directory: string): void {
  if (sweptDirectories.has(directory)) return;
  sweptDirectories.add(directory);
  try {
    for (const name of listDirectory(directory)) {
      if (isLockName(name)) breakIfDead(inDirectory(directory, name));
      const [, space, pid] = TEMPORARY_NAME.exec(name) ?? [];
      if (space === undefined) continue;
      const path = inDirectory(directory, name);
      const age = Date.now() - Number(lstat(path)?.ctimeMs ?? Date.now());
      if (space === processSpace() ? !isRunning(Number(pid)) : age > FOREIGN_LIFETIME_MS) remove(path);
    }
  } catch {
    // A directory can allow writing and forbid listing.
  }
}

class ScratchFile extends FileSource {
  /** Nobody else can reach it. */
  override checkUnchanged(): void {}
}

/** Writes to a file that has no name, for bytes too many to hold in memory. The caller closes the result. */
export async function spill(
  name: string,
  write: (out: ExtentWriter) => Promise<void>,
  directory = tmpdir(),
): Promise<FileSource> {
  const path = temporaryPath(directory);
  const fd = attempt(directory, 'create a scratch file', () => openSync(native(path), 'wx+', 0o600));
  removeTemporary(path);
  const out = new ExtentWriter(new FileSink(directory, fd));
  try {
    await write(out);
    await out.finish();
    return new ScratchFile(name, fd);
  } catch (error) {
    await out.settle();
    closeSync(fd);
    throw error;
  }
}
