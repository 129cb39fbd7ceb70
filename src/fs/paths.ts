/**
 * `src/fs` is dbgtool's way to the file system. A path on Linux may hold any bytes, while a JavaScript string holds
 * UTF-16, so a path travels as a string in which each byte that is not UTF-8 is escaped (see base/names.ts). `native`
 * turns it back into bytes for a system call. This file has the calls that only look; they throw a `DbgtoolError`.
 *
 * Files are never changed in place. A staged file is written under a temporary name (temporary.ts), and is renamed
 * while its directory is locked (lock.ts). Both name their owner (owner.ts), so that a killed run can be cleaned up
 * after.
 */
import { type BigIntStats, lstatSync, readdirSync, readlinkSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, isAbsolute, join, relative } from 'node:path';
import { attempt, DbgtoolError, systemCode, toDbgtoolError } from '../base/errors';
import { compareNames, decodeName, encodeName, hasEscapedBytes, REPLACEMENT } from '../base/names';

/** Linux gives up on a path after following this many symlinks. */
export const MAX_SYMLINKS = 40;

/** Returns the form of `path` that `node:fs` passes on unchanged. Every system call on a path goes through here. */
export function native(path: string): string | Buffer {
  if (path.includes('\0')) throw new DbgtoolError('io', path, 'a path cannot hold a NUL byte');
  return hasEscapedBytes(path) ? encodeName(path) : path;
}

function statWith(call: typeof statSync, path: string): BigIntStats | undefined {
  try {
    return call(native(path), { bigint: true, throwIfNoEntry: false });
  } catch (error) {
    if (systemCode(error) === 'ENOTDIR') return undefined;
    throw toDbgtoolError(error, path);
  }
}

/** Describes the file that `path` leads to, or returns undefined if nothing is there. */
export function stat(path: string): BigIntStats | undefined {
  return statWith(statSync, path);
}

/** Works like `stat`, but describes a symlink itself and does not follow it. */
export function lstat(path: string): BigIntStats | undefined {
  return statWith(lstatSync, path);
}

export function inodeOf(stats: BigIntStats): string {
  return `${stats.dev}:${stats.ino}`;
}

/**
 * Resolves symlinks. A link such as `/proc/PID/exe` or `/proc/PID/root` opens its file even if that is deleted or in a
 * container. The link's text then names nothing, or another file, so such a path stays as it is.
 */
export function realPath(path: string): string {
  const resolve = (): string => attempt(path, 'open', () => decodeName(realpathSync.native(native(path), 'buffer')));
  const stats = /^\/(proc|dev\/fd)\//.test(path) ? stat(path) : undefined;
  if (!stats) return resolve();
  // A process can share this root directory, and still have other file systems mounted below it.
  if (/^\/proc\/\d+\/root\/?$/.test(path)) return path;
  try {
    const real = resolve();
    const found = stat(real);
    return found && inodeOf(found) === inodeOf(stats) ? real : path;
  } catch {
    return path;
  }
}

export function readLink(path: string): string {
  return attempt(path, 'read the link', () => decodeName(readlinkSync(native(path), 'buffer')));
}

/** Lists the names in a directory, in an order that does not depend on the file system. */
export function listDirectory(path: string): string[] {
  return attempt(path, 'list', () => {
    // Strings come several times as fast as buffers, but they lose what is not UTF-8.
    const names = readdirSync(native(path));
    if (!names.some((name) => name.includes(REPLACEMENT))) return names;
    return readdirSync(native(path), 'buffer').map((name) => decodeName(name));
  }).sort(compareNames);
}

/**
 * Joins a directory and a name. Unlike `path.join` it keeps `..`, since `link/..` need not be the directory of `link`.
 */
export function inDirectory(directory: string, name: string): string {
  if (directory === '.') return name;
  return directory.endsWith('/') ? directory + name : `${directory}/${name}`;
}

/** Follows symlinks to the name that writing to `path` must replace, so that they stay links. It need not exist yet. */
export function followLinks(path: string): string {
  let current = path;
  for (let hops = 0; hops < MAX_SYMLINKS; hops++) {
    if (!lstat(current)?.isSymbolicLink()) return current;
    const target = readLink(current);
    current = isAbsolute(target) ? target : inDirectory(dirname(current), target);
  }
  throw new DbgtoolError('io', path, 'too many levels of symbolic links');
}

/** Returns the absolute, symlink-free form of a path whose last parts need not exist yet. */
export function canonicalPath(path: string): string {
  if (statIfPossible(path)) return realPath(path);
  const target = followLinks(path);
  if (stat(target)) return realPath(target);
  return join(canonicalPath(dirname(target)), basename(target));
}

/** Whether two paths are one file by any route: spelling, symlinks or hard links. */
export function isSameFile(a: string, b: string): boolean {
  const [first, second] = [stat(a), stat(b)];
  if (first && second) return inodeOf(first) === inodeOf(second);
  return !first && !second && canonicalPath(a) === canonicalPath(b);
}

/** Returns `path` relative to `directory`, or undefined if it is outside. Both must be canonical. */
export function pathWithin(directory: string, path: string): string | undefined {
  const inner = relative(directory, path);
  return inner === '..' || inner.startsWith('../') ? undefined : inner;
}

/** Returns a text that changes whenever the file is written to or replaced. */
export function versionOf(stats: BigIntStats): string {
  return `${inodeOf(stats)} ${stats.size} ${stats.mtimeNs}`;
}

/** Works like `stat`, but also returns undefined for a loop of links or a directory that may not be searched. */
export function statIfPossible(path: string): BigIntStats | undefined {
  try {
    return stat(path);
  } catch {
    return undefined;
  }
}

export function listIfPossible(directory: string): string[] {
  try {
    return listDirectory(directory);
  } catch {
    return []; // The directory is not there, or it allows writing and forbids listing.
  }
}
