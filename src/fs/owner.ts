/** Temporary files and locks name the process that made them, so that another can tell when that one has died. */
import { readFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { systemCode } from '../base/errors';
import { stat } from './paths';

/** Tells apart the threads, and the copies of this library, in one process. */
export const INSTANCE = Math.random().toString(36).slice(2, 8);

let spaceTag: string | undefined;
let watcher: { readonly known: Set<string>; readonly tell: (directory: string) => void } | undefined;

/** A worker thread can die while its process lives. `tell` hears once of each directory where it might leave something. */
export function watchDirectories(tell: (directory: string) => void): void {
  watcher = { known: new Set(), tell };
}

/** Comes before a temporary file or a lock is made there. */
export function announceDirectory(directory: string): void {
  if (!watcher || watcher.known.has(directory)) return;
  watcher.known.add(directory);
  watcher.tell(directory);
}

/** Tells apart the machines and containers that may share a directory, since a pid means something in only one. */
export function processSpace(): string {
  if (spaceTag === undefined) {
    let hash = 0;
    for (const byte of Buffer.from(`${hostname()}:${stat('/proc/self/ns/pid')?.ino ?? 0}`)) {
      hash = (Math.imul(hash, 31) + byte) >>> 0;
    }
    spaceTag = hash.toString(36);
  }
  return spaceTag;
}

/** The state and the start time of a process: fields 3 and 22 in proc(5). They follow its name, which may hold anything. */
export function processStatus(pid: number): { state?: string; started?: string } {
  try {
    const text = readFileSync(`/proc/${pid}/stat`, 'latin1');
    const fields = text.slice(text.lastIndexOf(')') + 2).split(' ');
    return { state: fields[0], started: fields[19] };
  } catch {
    return {};
  }
}

/** A zombie has ended, and so has a process whose pid now belongs to one that `started` at another time. */
export function isRunning(pid: number, started?: string): boolean {
  try {
    process.kill(pid, 0);
  } catch (error) {
    if (systemCode(error) !== 'EPERM') return false;
  }
  const status = processStatus(pid);
  return status.state !== 'Z' && (!started || !status.started || started === status.started);
}
