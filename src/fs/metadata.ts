/** Gives a new file the owner, mode, extended attributes and dates of the file that it stands for. */
import { fchmodSync, fchownSync, fstatSync, futimesSync } from 'node:fs';
import { attempt, DbgtoolError, messageOf } from '../base/errors';
import { hasEscapedBytes } from '../base/names';
import { loadAddon } from '../io/addon';
import { fakedOwnership, forgetEarlierInode, isRootFaked, type Ownership } from './fake-root';
import type { FileSource } from './file-source';
import { followLinks } from './paths';

export type Metadata =
  | { readonly mode: number; readonly modified?: number }
  | {
      readonly like: FileSource;
      /** Whether the new file takes the place of `like`. A copy is not expected to keep a stranger's ownership. */
      readonly inPlace: boolean;
      readonly preserveDates?: boolean;
      /** A debug file cannot be run, so it gets no setuid, setgid or capabilities. */
      readonly isDebugFile?: boolean;
      /** A debug file that is made from another keeps its attributes, since an ACL may be what keeps it private. */
      readonly keepsAttributes?: boolean;
    };

/** Data, not a program: readable by everyone who may need to debug, whatever the umask. */
export const DATA_FILE: Metadata = { mode: 0o644 };

export interface OpenFile {
  readonly fd: number;
  readonly path: string;
  /** What messages call it. */
  readonly name: string;
}

const SET_UID = 0o4000;
const SET_GID = 0o2000;
const ACCESS_ACL = 'system.posix_acl_access';
/** These attributes are signatures of the old content. */
const CONTENT_BOUND = new Set(['security.ima', 'security.evm']);

/** Returns a warning for each thing that could not be kept. */
export async function applyMetadata(file: OpenFile, metadata: Metadata): Promise<string[]> {
  const setMode = (mode: number): void => attempt(file.name, 'set the mode', () => fchmodSync(file.fd, mode));
  forgetEarlierInode(file.path, file.name);
  if ('mode' in metadata) {
    setMode(metadata.mode);
    const date = metadata.modified === undefined ? undefined : new Date(metadata.modified);
    if (date) attempt(file.name, 'set the dates', () => futimesSync(file.fd, date, date));
    return [];
  }
  // A change of owner clears setuid and capabilities, so it goes first.
  const { like, inPlace, preserveDates, isDebugFile, keepsAttributes } = metadata;
  const warnings: string[] = [];
  const own = await ownershipOf(like);
  const wanted = isDebugFile ? { ...own, mode: own.mode & 0o777 } : own;
  const unsafeBits = setOwner(file, wanted);
  if (unsafeBits && inPlace) warnings.push(`could not keep the owner ${wanted.uid}:${wanted.gid}`);
  if (unsafeBits & wanted.mode) warnings.push('dropped setuid or setgid, since the owner could not be kept');

  // Setting a user attribute takes write permission, which the final mode may lack.
  const mode = wanted.mode & ~unsafeBits;
  setMode(mode | 0o200);
  if (!isDebugFile || keepsAttributes) warnings.push(...(await copyAttributes(like, file)));
  if (!(mode & 0o200) || mode & (SET_UID | SET_GID) || unsafeBits) setMode(mode);

  if (preserveDates) {
    const { atimeNs, mtimeNs } = like.stats;
    attempt(file.name, 'set the dates', () => futimesSync(file.fd, toSeconds(atimeNs), toSeconds(mtimeNs)));
  }
  return warnings;
}

/** Node takes a float and cuts it to microseconds. Aiming at the middle of one keeps rounding from losing it. */
function toSeconds(nanoseconds: bigint): number {
  return (Number(nanoseconds / 1000n) + 0.5) / 1e6;
}

async function ownershipOf({ path, fd, stats }: FileSource): Promise<Ownership> {
  if (!isRootFaked) return { uid: Number(stats.uid), gid: Number(stats.gid), mode: Number(stats.mode) & 0o7777 };
  const faked = await fakedOwnership(fd);
  if (faked) return faked;
  throw new DbgtoolError('io', path, 'cannot read its owner: under fakeroot or pseudo that takes `stat` and /dev/fd');
}

/** Returns the mode bits that would now grant someone else's rights. */
function setOwner(to: OpenFile, { uid, gid }: Ownership): number {
  // The real owner says nothing of the faked one.
  const current = isRootFaked ? undefined : attempt(to.name, 'set the owner', () => fstatSync(to.fd));
  const change = (newUid: number, newGid: number): boolean => {
    try {
      fchownSync(to.fd, newUid, newGid);
      return true;
    } catch {
      return false;
    }
  };
  const keptGroup = current?.gid === gid || change(-1, gid);
  const keptUser = current?.uid === uid || change(uid, -1);
  return (keptUser ? 0 : SET_UID) | (keptGroup ? 0 : SET_GID);
}

type Xattr = typeof import('@napi-rs/xattr');
let xattrPackage: Promise<Xattr | undefined> | undefined;

export function loadXattr(): Promise<Xattr | undefined> {
  return (xattrPackage ??= loadAddon<Xattr>('@napi-rs/xattr'));
}

async function copyAttributes(from: FileSource, to: OpenFile): Promise<string[]> {
  const xattr = await loadXattr();
  const fromPath = followLinks(from.path);
  // The package takes only UTF-8 paths.
  if (!xattr || hasEscapedBytes(fromPath + to.path)) return copyAttributesWithCp(from, to);
  const warnings = copyRealAttributes(xattr, fromPath, to);
  return isRootFaked ? [...warnings, ...(await copyAttributesWithCp(from, to))] : warnings;
}

function copyRealAttributes(xattr: Xattr, fromPath: string, to: OpenFile): string[] {
  const names = listAttributes(xattr, fromPath);
  const warnings: string[] = [];
  const keep = (name: string, action: () => void): void => {
    try {
      action();
    } catch (error) {
      warnings.push(`could not keep the attribute ${name}: ${messageOf(error)}`);
    }
  };
  // A directory's default ACL must not open up a file that had none.
  if (!names.includes(ACCESS_ACL) && listAttributes(xattr, to.path).includes(ACCESS_ACL)) {
    keep(ACCESS_ACL, () => xattr.removeAttributeSync(to.path, ACCESS_ACL));
  }
  // The ACL can take away the write permission that the others need.
  for (const name of names.sort((a, b) => Number(a === ACCESS_ACL) - Number(b === ACCESS_ACL))) {
    if (CONTENT_BOUND.has(name)) warnings.push(`dropped the attribute ${name}, which signs the old content`);
    else keep(name, () => xattr.setAttributeSync(to.path, name, xattr.getAttributeSync(fromPath, name) ?? ''));
  }
  return warnings;
}

function listAttributes(xattr: Xattr, path: string): string[] {
  try {
    return xattr.listAttributesSync(path);
  } catch {
    return []; // The file system has none.
  }
}

/** Node itself has no call for extended attributes, but GNU cp can copy them between two open files. */
async function copyAttributesWithCp(from: FileSource, to: OpenFile): Promise<string[]> {
  const { spawnSync } = await import('node:child_process');
  const { status } = spawnSync('cp', ['--attributes-only', '--preserve=mode,xattr', '/dev/fd/3', '/dev/fd/4'], {
    stdio: ['ignore', 'ignore', 'ignore', from.fd, to.fd],
  });
  if (status === 0) return [];
  const remedy = isRootFaked ? 'under fakeroot or pseudo that takes GNU cp' : 'that takes @napi-rs/xattr or GNU cp';
  return [`could not copy any capabilities, ACLs or other extended attributes: ${remedy}`];
}
