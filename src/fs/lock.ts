/**
 * A lock on a directory keeps other processes and threads from committing there. Node has no flock(2), so the lock is a
 * symlink whose text names its owner: making one is atomic, over NFS too, and takes one system call. On a file system
 * without symlinks, such as exFAT or CIFS, it is a plain file with the same name and text, created with O_EXCL.
 *
 * A lock is held only for a commit. Once its owner has died, anyone may break it.
 */
import {
  closeSync,
  constants,
  openSync,
  readFileSync,
  readlinkSync,
  symlinkSync,
  unlinkSync,
  writeSync,
} from 'node:fs';
import { dirname } from 'node:path';
import { systemCode, toDbgtoolError } from '../base/errors';
import { announceDirectory, INSTANCE, isRunning, type Owner, processSpace, processStatus } from './owner';
import { inDirectory, lstat, native } from './paths';

const LOCK_NAME = '.dbgtool-lock';
/** A process on another machine cannot be asked whether it is alive, so its lock is broken at this age. */
const FOREIGN_LIFETIME_MS = 30_000;
/** File systems refuse a symlink with any of these errors. EACCES and EIO come from Windows servers. */
export const NO_SYMLINKS = ['EPERM', 'ENOTSUP', 'ENOSYS', 'EACCES', 'EIO'];
/** These errors mean that there is no directory yet, or that this process cannot change anything in it. */
const NOTHING_TO_LOCK = ['ENOENT', 'ENOTDIR', 'EACCES', 'EROFS', 'EPERM'];

const held = new Set<string>();
/** Every lock of this process starts with this text: `SPACE-PID-STARTED-`. The instance follows. */
let processText: string | undefined;

export function isLockName(name: string): boolean {
  return name.startsWith(LOCK_NAME);
}

export function lockPath(directory: string): string {
  return inDirectory(directory, LOCK_NAME);
}

function textOfProcess(): string {
  return (processText ??= `${processSpace()}-${process.pid}-${processStatus(process.pid).started ?? ''}-`);
}

/** Takes the lock at `path`, or returns false if another live process or thread has it. */
export function tryLock(path: string): boolean {
  const ownText = textOfProcess() + INSTANCE;
  announceDirectory(dirname(path));
  try {
    create(path, ownText);
    held.add(path);
    return true;
  } catch (error) {
    const code = systemCode(error) ?? '';
    if (NOTHING_TO_LOCK.includes(code)) return true;
    if (code !== 'EEXIST') throw toDbgtoolError(error, dirname(path), 'write in the directory');
  }
  const text = readText(path);
  // This thread may hold the lock already, since one directory can be reached by two paths.
  if (text === ownText) return true;
  return isDead(path, text) && breakIfDead(path) && tryLock(path);
}

function create(path: string, text: string): void {
  try {
    return symlinkSync(text, native(path));
  } catch (error) {
    if (!NO_SYMLINKS.includes(systemCode(error) ?? '')) throw error;
  }
  const fd = openSync(native(path), 'wx');
  try {
    try {
      writeSync(fd, text);
    } finally {
      closeSync(fd);
    }
  } catch (error) {
    remove(path);
    throw error;
  }
}

export function unlockAll(): void {
  for (const path of [...held].reverse()) unlock(path);
}

function unlock(path: string): void {
  if (held.delete(path)) remove(path);
}

/** Removes the lock at `path` if its owner has died, and returns whether it did. */
export function breakIfDead(path: string): boolean {
  return breakIf(path, (text) => isDead(path, text));
}

/** Removes the lock at `path` if it belongs to `owner`, which the caller knows to have ended. */
export function breakIfHeldBy(path: string, owner: Owner): void {
  breakIf(path, (text) => {
    const [space, pid, , instance] = text?.split('-') ?? [];
    return space === owner.space && Number(pid) === owner.pid && instance === owner.instance;
  });
}

/**
 * Two processes may find the same dead lock, and the slower one must not remove the new lock of the faster one. So
 * breaking `.dbgtool-lock` takes the lock `.dbgtool-lock-`, and looks again.
 */
function breakIf(path: string, isAbandoned: (text: string | undefined) => boolean): boolean {
  const guard = `${path}-`;
  try {
    return isAbandoned(readText(path)) && tryLock(guard) && isAbandoned(readText(path)) && remove(path);
  } catch {
    return false; // The guard could not be made, as on a full disk.
  } finally {
    unlock(guard);
  }
}

function isDead(path: string, text: string | undefined): boolean {
  // If a thread of this process dies, the main thread breaks its locks.
  if (text === undefined || text.startsWith(textOfProcess())) return false;
  const [space, pid, started] = text.split('-');
  if (space === processSpace()) return !isRunning(Number(pid), started);
  return Date.now() - Number(lstat(path)?.ctimeMs ?? Date.now()) > FOREIGN_LIFETIME_MS;
}

/**
 * Returns the text of a lock, or undefined if it has just been released. The text is empty if the lock is a plain file
 * that has not been written yet, or that another user's umask makes unreadable.
 */
function readText(path: string): string | undefined {
  try {
    return readlinkSync(native(path), 'latin1');
  } catch (error) {
    if (systemCode(error) === 'ENOENT') return undefined;
  }
  try {
    // Without O_NONBLOCK, a FIFO with the lock's name would hang the run.
    const fd = openSync(native(path), constants.O_RDONLY | constants.O_NONBLOCK | constants.O_NOFOLLOW);
    try {
      return readFileSync(fd, 'latin1');
    } finally {
      closeSync(fd);
    }
  } catch (error) {
    return systemCode(error) === 'ENOENT' ? undefined : '';
  }
}

function remove(path: string): boolean {
  try {
    unlinkSync(native(path));
    return true;
  } catch {
    return false;
  }
}
