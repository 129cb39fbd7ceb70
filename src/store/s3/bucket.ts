/** The S3 requests that a store needs, by keys that are relative to its prefix. The SDK signs them and retries them. */
import { setMaxListeners } from 'node:events';
import type { Readable } from 'node:stream';
import type { S3 } from '@aws-sdk/client-s3';
import { checkAborted, DbgtoolError } from '../../base/errors';
import { hasEscapedBytes } from '../../base/names';
import type { BucketUrl } from '../bucket-url';
import { type Permission, S3Error, toS3Error } from './errors';
import { createClient } from './sdk';

export interface S3Object {
  readonly key: string;
  readonly size: number;
  /** By the server's clock. AWS gives whole seconds, and so does the answer to HEAD or GET on any server. */
  readonly modified: number;
  /** It has no quotes. AWS takes it either way in `If-Match`, and Ceph 16 only without. */
  readonly etag: string;
  /** The checksum that `store add` put in the object's metadata. A listing does not show it. */
  readonly sha256?: string;
}

export interface Request {
  readonly key: string;
  readonly permission: Permission;
  /** The request is sent even after the run was stopped, since it releases something. */
  readonly isCleanUp?: boolean;
  /** A stop waits for the answer, since the server might carry out the request all the same. */
  readonly isUninterruptible?: boolean;
}

/** A call passes `options` on only if it transfers a file, since the SDK is slower with them. */
type Call<T> = (s3: S3, where: { Bucket: string; Key: string }, options: { abortSignal: AbortSignal }) => Promise<T>;

export const CHECKSUM_METADATA = 'dbgtool-sha256';
const MAX_KEY_SIZE = 1024;

export class Bucket {
  private client: Promise<S3> | undefined;
  private readonly stopper = new AbortController();
  private readonly signal: AbortSignal;
  /** How far the server's clock is ahead of `performance.now()`. */
  private clockOffset = Date.now() - performance.now();

  constructor(
    private readonly url: BucketUrl,
    signal: AbortSignal | undefined,
  ) {
    this.signal = signal ? AbortSignal.any([signal, this.stopper.signal]) : this.stopper.signal;
    // Each request that is under way listens to it.
    setMaxListeners(0, this.signal);
  }

  urlOf(key: string): string {
    const { bucket, prefix } = this.url;
    return `s3://${bucket}/${prefix}${key === '.' ? '' : key}`.replace(/\/$/, '');
  }

  /** The server's time, as its last answer gave it. */
  now(): number {
    return performance.now() + this.clockOffset;
  }

  /** Makes all requests fail from here on, except those that clean up. */
  stop(): void {
    this.stopper.abort();
  }

  checkStopped(key: string): void {
    checkAborted(this.signal, this.urlOf(key));
  }

  canHold(key: string): boolean {
    const whole = this.url.prefix + key;
    return !hasEscapedBytes(whole) && Buffer.byteLength(whole) <= MAX_KEY_SIZE;
  }

  async send<T>({ key, permission, isCleanUp, isUninterruptible }: Request, call: Call<T>): Promise<T> {
    if (!this.canHold(key))
      throw new DbgtoolError(
        'unsupported',
        this.urlOf(key),
        `S3 takes only keys in UTF-8, of up to ${MAX_KEY_SIZE} bytes`,
      );
    const s3 = await (this.client ??= this.connect());
    if (!isCleanUp) this.checkStopped(key);
    try {
      const answer = call(s3, { Bucket: this.url.bucket, Key: this.url.prefix + key }, { abortSignal: this.signal });
      return await (isCleanUp || isUninterruptible ? answer : this.untilStopped(answer));
    } catch (error) {
      if (!isCleanUp) this.checkStopped(key);
      throw toS3Error(error, this.urlOf(key), permission, await secretsOf(s3, error));
    }
  }

  async head(key: string): Promise<S3Object | undefined> {
    const answer = await unlessMissing(
      this.send({ key, permission: 's3:GetObject' }, (s3, where) => s3.headObject(where)),
    );
    return answer && describe(key, answer);
  }

  /** Starts a download. With `etag` it fails if the object has other bytes by now, and `range` is as in HTTP. */
  async get(
    key: string,
    { etag, range }: { etag?: string; range?: string } = {},
  ): Promise<S3Object & { body: Readable }> {
    const answer = await this.send({ key, permission: 's3:GetObject' }, (s3, where, options) =>
      s3.getObject({ ...where, IfMatch: etag, Range: range }, options),
    );
    return { ...describe(key, answer), body: answer.Body as Readable };
  }

  /**
   * Lists the objects whose keys start with `start`, a page at a time. `shallow` leaves out those after a further
   * slash.
   */
  async *list(
    start: string,
    { shallow, pageSize }: { shallow?: boolean; pageSize?: number } = {},
  ): AsyncIterable<S3Object> {
    let token: string | undefined;
    do {
      const page = await this.send({ key: start, permission: 's3:ListBucket' }, (s3, { Bucket, Key: Prefix }) => {
        const paging = { ContinuationToken: token, MaxKeys: pageSize };
        // XML cannot carry every character that a key may have.
        return s3.listObjectsV2({
          Bucket,
          Prefix,
          Delimiter: shallow ? '/' : undefined,
          EncodingType: 'url',
          ...paging,
        });
      });
      for (const { Key = '', Size, ...rest } of page.Contents ?? []) {
        const whole = page.EncodingType === 'url' ? decodeURIComponent(Key.replaceAll('+', ' ')) : Key;
        // Consoles and sync tools stand in for a directory by an empty object whose key ends in a slash.
        if (!whole.endsWith('/')) yield describe(whole.slice(this.url.prefix.length), { ...rest, ContentLength: Size });
      }
      token = page.NextContinuationToken;
    } while (token);
  }

  /**
   * Writes an object in one request, and returns its ETag. `etag` is that of the object to replace, if there is one.
   */
  async put(key: string, body: Buffer, etag: string | undefined, sha256?: string): Promise<string> {
    const request = { key, permission: 's3:PutObject', isUninterruptible: true } as const;
    const answer = await this.send(request, (s3, where) =>
      s3.putObject({ ...where, ...conditionFor(etag), Body: body, Metadata: metadataFor(sha256) }),
    );
    return unquoted(answer.ETag);
  }

  async delete(key: string, isCleanUp = false): Promise<void> {
    const request = { key, permission: 's3:DeleteObject', isUninterruptible: true, isCleanUp } as const;
    await unlessMissing(this.send(request, (s3, where) => s3.deleteObject(where)));
  }

  private untilStopped<T>(answer: Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      const stop = (): void => reject(new Error('stopped'));
      this.signal.addEventListener('abort', stop);
      void answer.then(resolve, reject).finally(() => this.signal.removeEventListener('abort', stop));
    });
  }

  private async connect(): Promise<S3> {
    const s3 = await createClient(this.urlOf('.'));
    s3.middlewareStack.add(
      (next) => async (args) => {
        const result = await next(args);
        const date = Date.parse((result.response as { headers?: { date?: string } }).headers?.date ?? '');
        if (!Number.isNaN(date)) this.clockOffset = date - performance.now();
        return result;
      },
      { step: 'deserialize' },
    );
    return s3;
  }
}

export function conditionFor(etag: string | undefined): { IfMatch: string } | { IfNoneMatch: '*' } {
  return etag === undefined ? { IfNoneMatch: '*' } : { IfMatch: etag };
}

export function metadataFor(sha256: string | undefined): Record<string, string> | undefined {
  return sha256 === undefined ? undefined : { [CHECKSUM_METADATA]: sha256 };
}

export async function unlessMissing<T>(request: Promise<T>): Promise<T | undefined> {
  try {
    return await request;
  } catch (error) {
    if (error instanceof S3Error && error.isMissingKey) return undefined;
    throw error;
  }
}

function describe(
  key: string,
  answer: { ContentLength?: number; LastModified?: Date; ETag?: string; Metadata?: Record<string, string> },
): S3Object {
  const { ContentLength: size = 0, LastModified, ETag, Metadata } = answer;
  return {
    key,
    size,
    modified: LastModified?.getTime() ?? 0,
    etag: unquoted(ETag),
    sha256: Metadata?.[CHECKSUM_METADATA],
  };
}

function unquoted(etag = ''): string {
  return etag.replaceAll('"', '');
}

/** Only a server that has answered can quote the credentials. Asking for them earlier would repeat a failed search. */
async function secretsOf(s3: S3, error: unknown): Promise<string[]> {
  const hasAnswered = typeof error === 'object' && error !== null && '$response' in error;
  const credentials = hasAnswered ? await s3.config.credentials().catch(() => undefined) : undefined;
  return [credentials?.secretAccessKey ?? '', credentials?.sessionToken ?? ''].filter((secret) => secret !== '');
}
