/**
 * Locks on directories, between processes. Node has no flock(2), so a lock is a symlink whose text names its owner: making
 * one is atomic, over NFS too. A lock is held only for a commit, and counts for nothing once its owner has died.
 */
import { readlinkSync, symlinkSync, unlinkSync } from 'node:fs';
import { dirname } from 'node:path';
import { systemCode, toDbgtoolError } from '../base/errors';
import { announceDirectory, INSTANCE, isRunning, processSpace, processStatus } from './owner';
import { inDirectory, lstat, native } from './paths';

const LOCK_NAME = '.dbgtool-lock';
/** A process on another machine cannot be asked whether it is alive, so its lock gets this long. */
const FOREIGN_LIFETIME_MS = 30_000;
/** There is no directory yet, we may not write in it, or it cannot hold symlinks. */
const NOTHING_TO_LOCK = ['ENOENT', 'ENOTDIR', 'EACCES', 'EROFS', 'EPERM', 'ENOTSUP', 'ENOSYS'];

const held = new Set<string>();
let ownText: string | undefined;

export function isLockName(name: string): boolean {
  return name.startsWith(LOCK_NAME);
}

export function lockPath(directory: string): string {
  return inDirectory(directory, LOCK_NAME);
}

function ownerText(instance: string): string {
  return [processSpace(), process.pid, processStatus(process.pid).started, instance].join('-');
}

/** False if another live process or thread has it. */
export function tryLock(path: string): boolean {
  ownText ??= ownerText(INSTANCE);
  announceDirectory(dirname(path));
  try {
    symlinkSync(ownText, native(path));
    held.add(path);
    return true;
  } catch (error) {
    const code = systemCode(error) ?? '';
    if (NOTHING_TO_LOCK.includes(code)) return true;
    if (code !== 'EEXIST') throw toDbgtoolError(error, dirname(path), 'write in the directory');
  }
  // One directory can be reached by two paths.
  return readOwner(path) === ownText || (breakIfDead(path) && tryLock(path));
}

export function unlockAll(): void {
  for (const path of [...held].reverse()) unlock(path);
}

function unlock(path: string): void {
  if (held.delete(path)) remove(path);
}

/** Two processes may find one dead lock, and the slower must not remove the faster one's new lock. So this takes a lock too. */
export function breakIfDead(path: string): boolean {
  const guard = `${path}-`;
  if (!isDead(path) || !tryLock(guard)) return false;
  const isBroken = isDead(path) && remove(path);
  unlock(guard);
  return isBroken;
}

/** `instance` is that of a thread of this process that runs no more. */
export function breakIfHeldBy(path: string, instance: string): void {
  if (readOwner(path) === ownerText(instance)) remove(path);
}

function isDead(path: string): boolean {
  const [space, pid, started] = readOwner(path)?.split('-') ?? [];
  if (space === processSpace()) return !isRunning(Number(pid), started);
  return space !== undefined && Date.now() - Number(lstat(path)?.ctimeMs ?? Date.now()) > FOREIGN_LIFETIME_MS;
}

function readOwner(path: string): string | undefined {
  try {
    return readlinkSync(native(path), 'latin1');
  } catch {
    return undefined; // It has just been released.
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
