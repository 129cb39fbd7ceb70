/**
 * Temporary files and locks carry the name of their owner, so that a later run can tell whether that process has died.
 * The name has three parts: the process space (one PID namespace on one machine), the pid, and the instance (one
 * thread).
 */
import { readFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { systemCode } from '../base/errors';
import { stat } from './paths';

/** The instance tells apart the threads, and the copies of this library, in one process. */
export const INSTANCE = Math.random().toString(36).slice(2, 8);

export interface Owner {
  readonly space: string;
  readonly pid: number;
  readonly instance: string;
}

/** Linux gives its first PID namespace this inode number (PROC_PID_INIT_INO). */
const INITIAL_PID_NAMESPACE = 0xeffffffcn;

let pidNamespace: bigint | undefined;
let space: string | undefined;
let watcher: { readonly known: Set<string>; readonly tell: (directory: string) => void } | undefined;

/**
 * Calls `tell` once for each directory where this thread might leave something behind. A worker thread can die while
 * its process lives, and the main thread then has to know where to clean up.
 */
export function watchDirectories(tell: (directory: string) => void): void {
  watcher = { known: new Set(), tell };
}

/** Tells the watcher, if there is one, that a temporary file or a lock is about to be made in `directory`. */
export function announceDirectory(directory: string): void {
  if (!watcher || watcher.known.has(directory)) return;
  watcher.known.add(directory);
  watcher.tell(directory);
}

/** Hashes a text to a few letters and digits, for use in a file name. */
export function shortHash(text: string): string {
  let hash = 0;
  for (const byte of Buffer.from(text)) hash = (Math.imul(hash, 31) + byte) >>> 0;
  return hash.toString(36);
}

/** Returns the inode number of this process's PID namespace, or 0 on a system that has none. */
function ownPidNamespace(): bigint {
  return (pidNamespace ??= stat('/proc/self/ns/pid')?.ino ?? 0n);
}

export function isInContainer(): boolean {
  return ![0n, INITIAL_PID_NAMESPACE].includes(ownPidNamespace());
}

/**
 * The process space tells apart the machines and containers that share a directory, since a pid is valid in only one.
 */
export function processSpace(): string {
  return (space ??= shortHash(`${hostname()}:${ownPidNamespace()}`));
}

/** Returns the owner that stands for a thread of this process. */
export function ownerOfThread(instance: string): Owner {
  return { space: processSpace(), pid: process.pid, instance };
}

/** Reads the state and the start time of a process, which are fields 3 and 22 in proc(5). */
export function processStatus(pid: number): { state?: string; started?: string } {
  try {
    const text = readFileSync(`/proc/${pid}/stat`, 'latin1');
    // Field 2 is the name in parentheses, which may itself hold spaces and parentheses.
    const fields = text.slice(text.lastIndexOf(')') + 2).split(' ');
    return { state: fields[0], started: fields[19] };
  } catch {
    return {};
  }
}

/** A zombie counts as ended. So does a process whose pid now belongs to one that `started` at another time. */
export function isRunning(pid: number, started?: string): boolean {
  try {
    process.kill(pid, 0);
  } catch (error) {
    if (systemCode(error) !== 'EPERM') return false;
  }
  const status = processStatus(pid);
  return status.state !== 'Z' && (!started || !status.started || started === status.started);
}
