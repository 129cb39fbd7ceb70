/**
 * A lock on one build, for the two steps that a conditional write does not guard: removing its objects, and completing
 * an upload in parts, where Ceph ignores the condition. The lock is the object `buildid/ID/.lock`. Other writers do not
 * take it. They look for it when they have written, and start again if it is there (change.ts).
 *
 * A holder may be killed, so a lock expires by the server's clock. A holder that takes longer renews it in time.
 */
import { createHash, randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseKey, TOP_DIRECTORIES } from '../layout';
import { WriteConflict } from '../storage';
import type { Bucket, S3Object } from './bucket';
import { S3Error } from './errors';

const LEASE_MS = 60_000;
const RENEW_AFTER_MS = 10_000;
const MAX_PAUSE_MS = 2000;

/**
 * The directory of the build that a key belongs to. A key of the `build-id` layout, which only a copy brings, has none.
 */
export function buildDirectoryOf(key: string): string | undefined {
  const parsed = parseKey(key);
  return parsed?.layout === 'debuginfod' ? `${TOP_DIRECTORIES.debuginfod}/${parsed.hex}` : undefined;
}

/** The name sorts before a build's files, so a listing of several pages reads the lock first. */
export function lockKeyIn(directory: string): string {
  return `${directory}/.lock`;
}

export function isLockKey(key: string): boolean {
  const directory = buildDirectoryOf(key);
  return directory !== undefined && key === lockKeyIn(directory);
}

export function isHeld(bucket: Bucket, lock: S3Object | undefined): boolean {
  return lock !== undefined && bucket.now() - lock.modified < LEASE_MS;
}

/**
 * Waits until nobody holds a lock, unless it has the checksum `own`. Returns the object that is still there, if any.
 */
export async function waitForRelease(bucket: Bucket, key: string, own?: string): Promise<S3Object | undefined> {
  for (let pause = 25; ; pause = Math.min(2 * pause, MAX_PAUSE_MS)) {
    const lock = await bucket.head(key);
    if (!isHeld(bucket, lock) || (own !== undefined && lock?.sha256 === own)) return lock;
    await sleep(pause);
  }
}

class Lock {
  private etag: string | undefined;
  private writtenAt = 0;
  private renewal: Promise<void> | undefined;

  constructor(
    private readonly bucket: Bucket,
    private readonly key: string,
  ) {}

  async take(): Promise<void> {
    const token = newToken();
    // If an answer is lost, the SDK sends the request again, and that fails on our own lock. The checksum shows this.
    for (let left: S3Object | undefined; !(await this.write(token, left?.etag));)
      left = await waitForRelease(this.bucket, this.key, token.sha256);
  }

  /** Throws `WriteConflict` if the lock has expired and another has taken it. */
  readonly confirm = async (): Promise<void> => {
    if (Date.now() - this.writtenAt < RENEW_AFTER_MS) return;
    await (this.renewal ??= this.renew().finally(() => (this.renewal = undefined)));
  };

  async release(): Promise<void> {
    const isOurs = this.etag !== undefined && Date.now() - this.writtenAt < LEASE_MS - RENEW_AFTER_MS;
    if (isOurs) await this.bucket.delete(this.key, true);
  }

  private async renew(): Promise<void> {
    // Others have ignored a lock that has expired, so what its holder has read may be out of date.
    const hasExpired = Date.now() - this.writtenAt >= LEASE_MS - RENEW_AFTER_MS;
    if (!hasExpired && (await this.write(newToken(), this.etag))) return;
    this.etag = undefined;
    throw new WriteConflict();
  }

  private async write({ body, sha256 }: Token, replaced: string | undefined): Promise<boolean> {
    const startedAt = Date.now();
    try {
      this.etag = await this.bucket.put(this.key, body, replaced, sha256);
      this.writtenAt = startedAt;
      return true;
    } catch (error) {
      if (error instanceof S3Error && error.isFailedCondition) return false;
      throw error;
    }
  }
}

interface Token {
  readonly body: Buffer;
  readonly sha256: string;
}

/** Each lock has its own bytes, and so its own ETag. */
function newToken(): Token {
  const body = Buffer.from(`${randomUUID()}\n`);
  return { body, sha256: createHash('sha256').update(body).digest('hex') };
}

/** Runs `work` under the lock of a build's directory, if it has one. `work` must await `confirm` before each write. */
export async function withLock<T>(
  bucket: Bucket,
  directory: string | undefined,
  work: (confirm: () => Promise<void>) => Promise<T>,
): Promise<T> {
  if (directory === undefined) return work(() => Promise.resolve());
  const lock = new Lock(bucket, lockKeyIn(directory));
  await lock.take();
  let result: T;
  try {
    result = await work(lock.confirm);
  } catch (error) {
    // The failure of the work is the one to report. A lock that stays will expire.
    await lock.release().catch(() => undefined);
    throw error;
  }
  await lock.release();
  return result;
}
