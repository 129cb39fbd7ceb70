/**
 * What a download is called in `CACHE/ID/`. elfutils does not document this, and has changed it for source files:
 *
 *   source##src##a.c             up to 0.191, with `#_` for a `#`
 *   source-1f3a09c2-#src#a.c     since 0.192: a hash of the path, and as much of its end as fits
 *
 * A source file gets both names, so that any gdb finds it.
 */
import { createHash } from 'node:crypto';
import { encodeName } from '../../base/names';
import type { Artifact } from './artifact';

const NAME_MAX = 255;
const MAX_TAIL_BYTES = 117;
/** elfutils hashes C's `char`, whose sign the machine's ABI decides. */
const IS_CHAR_SIGNED = !/^(arm|ppc|riscv|s390)/.test(process.arch);

/**
 * This matches the name of any download, including those that only elfutils makes: single sections, and saved headers.
 */
const DOWNLOAD_NAME =
  /^(hdr-)?(debuginfo|executable|source##.*|source-[0-9a-f]{8}-.*|source-[0-9a-f]{64}|section-.+)$/s;

/** Returns the names of an artifact in the cache. The first is the one that is shown to users. */
export function cacheNames(artifact: Artifact): [string, ...string[]] {
  return artifact.kind === 'source' ? [escapedName(artifact.path), hashedName(artifact.path)] : [artifact.kind];
}

export function isDownloadName(name: string): boolean {
  return DOWNLOAD_NAME.test(name);
}

export function isIdDirectoryName(name: string): boolean {
  return /^([0-9a-f]{2})+$/.test(name);
}

/**
 * Returns the name that elfutils used up to 0.191. That release cannot cache a name that is too long, so the shortened
 * form is our own.
 */
function escapedName(path: string): string {
  const name = `source${path.replace(/[#/]/g, (character) => (character === '/' ? '##' : '#_'))}`;
  const bytes = encodeName(name);
  return bytes.length <= NAME_MAX ? name : `source-${createHash('sha256').update(bytes).digest('hex')}`;
}

function hashedName(path: string): string {
  const bytes = encodeName(path);
  const chars = IS_CHAR_SIGNED ? Int8Array.from(bytes) : bytes;
  let djb2 = 5381;
  for (const char of chars) djb2 = (Math.imul(djb2, 33) + char) >>> 0;
  const tail = bytes.subarray(-MAX_TAIL_BYTES).toString('latin1');
  return `source-${djb2.toString(16).padStart(8, '0')}-${tail.replace(/[^\w.-]/g, '#')}`;
}
