/**
 * Every new file is written under a temporary name beside its target, and renamed when it is whole. The name is
 * `.dbgtool-SPACE-PID-INSTANCE_N.tmp`, whose first three fields are its owner (see owner.ts). A run removes its own
 * temporary files after a failure or a signal. Those of a killed run are leftovers, which the next run sweeps away.
 */
import { closeSync, mkdirSync, openSync, rmdirSync, unlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { attempt, systemCode } from '../base/errors';
import { FileSink } from '../io/sink';
import { ExtentWriter } from '../io/writer';
import { FileSource } from './file-source';
import { askSocket, isSocketName, listenIn } from './liveness-socket';
import { breakIfDead, breakIfHeldBy, isLockName, unlockAll } from './lock';
import {
  announceDirectory,
  INSTANCE,
  isInContainer,
  isRunning,
  type Owner,
  ownerOfThread,
  processSpace,
} from './owner';
import { inDirectory, listDirectory, listIfPossible, lstat, native } from './paths';

const TEMPORARY_NAME = /^\.dbgtool-(\w+)-(\d+)-([^\W_]*)\w*\.tmp$/;
/** A process on another machine cannot be asked whether it is alive, so its files are removed at this age. */
const FOREIGN_LIFETIME_MS = 24 * 60 * 60 * 1000;

/** The directory of each temporary file that this thread has, by the file's path. */
const unfinished = new Map<string, string>();
/** In a container, each directory has a liveness socket for as long as it has temporary files of this thread. */
const sockets = new Map<string, { files: number; readonly close: () => void }>();
const stopFunctions = new Set<() => void>();
const unwinding = new Set<Promise<unknown>>();
const sweptDirectories = new Set<string>();
const pendingSweeps = new Set<Promise<void>>();
let serial = 0;
let beforeFirst: (() => void) | undefined;

/** Calls `action` just before this thread first has something to clean up. */
export function beforeFirstTemporary(action: () => void): void {
  beforeFirst = action;
}

function expectTemporaries(): void {
  beforeFirst?.();
  beforeFirst = undefined;
}

function prefixOf({ space, pid, instance }: Owner): string {
  return `.dbgtool-${space}-${pid}-${instance}_`;
}

function ownerOf(name: string): Owner | undefined {
  const [, space, pid, instance = ''] = TEMPORARY_NAME.exec(name) ?? [];
  return space === undefined ? undefined : { space, pid: Number(pid), instance };
}

export function isTemporaryName(name: string): boolean {
  return TEMPORARY_NAME.test(name) || isLockName(name);
}

function unusedPath(directory: string): string {
  expectTemporaries();
  announceDirectory(directory);
  sweepLeftovers(directory);
  return inDirectory(directory, `${prefixOf(ownerOfThread(INSTANCE))}${serial++}.tmp`);
}

/** Returns an unused path in `directory`. The caller must pass it to `releaseTemporary` or `removeTemporary` later. */
export function temporaryPath(directory: string): string {
  const path = unusedPath(directory);
  unfinished.set(path, directory);
  if (isInContainer()) {
    const socket = sockets.get(directory) ?? {
      files: 0,
      close: listenIn(directory, prefixOf(ownerOfThread(INSTANCE))),
    };
    socket.files++;
    sockets.set(directory, socket);
  }
  return path;
}

/**
 * Makes a private directory for another tool's files. It is removed as a temporary file is, and must hold no
 * directories.
 */
export function temporaryDirectory(parent = tmpdir()): string {
  const path = temporaryPath(parent);
  try {
    attempt(parent, 'create a scratch directory', () => mkdirSync(native(path), 0o700));
    return path;
  } catch (error) {
    releaseTemporary(path);
    throw error;
  }
}

/**
 * Calls `stop` if a signal comes before `work` is done. It must end a process or a thread that writes temporary files.
 */
export function stopOnSignal<T>(stop: () => void, work: Promise<T>): Promise<T> {
  expectTemporaries();
  stopFunctions.add(stop);
  return work.finally(() => stopFunctions.delete(stop));
}

/**
 * Like `stopOnSignal`, for work that takes a moment to clean up after `stop`, as on a server. The signal handler waits
 * for it by `stoppedWork`. After a signal the result never comes, so that nothing is reported before the process ends.
 */
export function unwindOnSignal<T>(stop: () => void, work: Promise<T>): Promise<T> {
  const stopAndNote = (): void => {
    stop();
    unwinding.add(work);
  };
  return stopOnSignal(stopAndNote, work).finally(() => unwinding.size > 0 && new Promise(() => undefined));
}

export function stoppedWork(): Promise<unknown>[] {
  return [...unwinding];
}

/** Forgets a temporary file that has been renamed into place. */
export function releaseTemporary(path: string): void {
  const directory = unfinished.get(path);
  if (directory === undefined) return;
  unfinished.delete(path);
  const socket = sockets.get(directory);
  if (!socket || --socket.files > 0) return;
  sockets.delete(directory);
  socket.close();
}

/** Removes a temporary file, unless it has been released. */
export function removeTemporary(path: string): void {
  if (!unfinished.has(path)) return;
  remove(path);
  releaseTemporary(path);
}

function remove(path: string): void {
  try {
    unlinkSync(native(path));
  } catch (error) {
    // Any other error means that the file was never made, or leaves it for the next run's sweep.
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

/** Removes every temporary file and lock of this thread. A signal handler calls this before the process ends. */
export function removeTemporaries(): void {
  for (const stop of stopFunctions) stop();
  unlockAll();
  for (const path of unfinished.keys()) removeTemporary(path);
}

/** Removes the temporary files and the locks of a worker thread that has died or has been halted. */
export function removeLeftoversOf(instance: string, directories: readonly string[]): void {
  for (const directory of directories) removeFilesOf(ownerOfThread(instance), directory);
}

function removeFilesOf(owner: Owner, directory: string): void {
  const names = listIfPossible(directory);
  // In reverse order, a lock comes after the one that guards the breaking of it.
  for (const name of names.filter(isLockName).reverse()) breakIfHeldBy(inDirectory(directory, name), owner);
  const own = names.filter((name) => name.startsWith(prefixOf(owner)));
  // The socket goes last, so that it still proves the owner's death if this run is killed too.
  own.sort((a, b) => Number(isSocketName(a)) - Number(isSocketName(b)));
  for (const name of own) remove(inDirectory(directory, name));
}

/**
 * Removes what killed runs have left in `directory`, which is listed only once. Asking a socket takes a turn of the
 * event loop, so the leftovers of a container are gone only when `finishSweeps` has resolved.
 */
export function sweepLeftovers(directory: string): void {
  if (sweptDirectories.has(directory)) return;
  sweptDirectories.add(directory);
  const owners = new Map<string, { owner: Owner; names: string[] }>();
  for (const name of listIfPossible(directory).filter(isTemporaryName)) {
    const owner = ownerOf(name);
    if (!owner) breakIfDead(inDirectory(directory, name));
    else if (owners.has(prefixOf(owner))) owners.get(prefixOf(owner))?.names.push(name);
    else owners.set(prefixOf(owner), { owner, names: [name] });
  }
  for (const { owner, names } of owners.values()) {
    // A sweep that fails leaves the files to the next run.
    const sweep = sweepFilesOf(owner, directory, names).catch(() => undefined);
    pendingSweeps.add(sweep);
    void sweep.then(() => pendingSweeps.delete(sweep));
  }
}

/** Removes the files `names` of one owner, if that has died. */
async function sweepFilesOf(owner: Owner, directory: string, names: readonly string[]): Promise<void> {
  const isLocal = owner.space === processSpace();
  if (isLocal && !isRunning(owner.pid)) return removeFilesOf(owner, directory);
  // A running pid proves nothing here, since a restarted container can have the same process space and pids.
  const socket = names.find(isSocketName);
  const state = socket === undefined ? 'unknown' : await askSocket(directory, socket);
  if (state === 'dead') return removeFilesOf(owner, directory);
  if (state === 'alive' || isLocal) return;
  for (const path of names.map((name) => inDirectory(directory, name)))
    if (Date.now() - Number(lstat(path)?.ctimeMs ?? Date.now()) > FOREIGN_LIFETIME_MS) remove(path);
}

export async function finishSweeps(): Promise<void> {
  await Promise.all(pendingSweeps);
}

class ScratchFile extends FileSource {
  /** The file has no name, so no other process can change it. */
  override checkUnchanged(): void {}
}

/** Writes to a file that has no name, for bytes too many to hold in memory. The caller closes the result. */
export async function spill(
  name: string,
  write: (out: ExtentWriter) => Promise<void>,
  directory = tmpdir(),
): Promise<FileSource> {
  const path = unusedPath(directory);
  const fd = attempt(directory, 'create a scratch file', () => openSync(native(path), 'wx+', 0o600));
  remove(path);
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
