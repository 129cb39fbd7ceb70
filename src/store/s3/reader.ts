/** Reads a store that lies in a bucket. */
import { DbgtoolError } from '../../base/errors';
import type { FilePool } from '../../fs/file-pool';
import { spill } from '../../fs/temporary';
import type { Source } from '../../io/source';
import { checksumOf } from '../checksum';
import type { FileStatus, StorageReader } from '../storage';
import type { Bucket, S3Object } from './bucket';
import { download, readRanges } from './download';
import { S3Error } from './errors';
import { isLockKey } from './lock';

/** A renewed record has the same bytes as before, and so the same ETag. Only its date tells the two apart. */
export function statusOf({ key, size, modified, etag }: S3Object): FileStatus {
  return { key, size, modified, version: `${modified} ${etag}` };
}

export function etagOf({ version }: FileStatus): string {
  return version.slice(version.indexOf(' ') + 1);
}

export class BucketReader implements StorageReader {
  readonly hasSymlinks = false;
  readonly isRemote = true;
  readonly hasLiteralKeys = true;
  /** The work is mostly waiting for answers. */
  readonly concurrency = 16;

  constructor(protected readonly bucket: Bucket) {}

  pathOf(key: string): string {
    return this.bucket.urlOf(key);
  }

  /**
   * The status comes from a listing, as every other does. HEAD would give another date on servers that keep
   * milliseconds.
   */
  async stat(key: string): Promise<FileStatus | undefined> {
    for await (const first of this.bucket.list(key, { pageSize: 1 })) {
      if (first.key !== key) break;
      return { ...statusOf(first), expectsRecord: (await this.bucket.head(key))?.sha256 !== undefined };
    }
    return undefined;
  }

  async *list(directory: string, { shallow }: { shallow?: boolean } = {}): AsyncIterable<FileStatus> {
    for await (const object of this.bucket.list(directory === '.' ? '' : `${directory}/`, { shallow }))
      if (!isLockKey(object.key)) yield statusOf(object);
  }

  open(file: FileStatus, pool: FilePool): Promise<Source> {
    return this.whileUnchanged(file, async () => {
      const copy = await spill(this.pathOf(file.key), async (out) => {
        for await (const chunk of download(this.bucket, { ...file, etag: etagOf(file) })) await out.appendBytes(chunk);
      });
      return pool.adopt(copy);
    });
  }

  peek<T>(file: FileStatus, read: (source: Source) => Promise<T> | T): Promise<T> {
    return this.whileUnchanged(file, () => readRanges(this.bucket, { ...file, etag: etagOf(file) }, read));
  }

  /**
   * Writing an object replaces its metadata too, so a checksum there is that of the bytes that were uploaded with it.
   */
  async sha256(file: FileStatus, pool: FilePool): Promise<string> {
    const object = await this.bucket.head(file.key);
    if (object?.etag !== etagOf(file)) throw this.changed(file);
    return object.sha256 ?? checksumOf(await this.open(file, pool));
  }

  /** The error for an object that was replaced or removed after it was listed. */
  protected changed({ key }: FileStatus): Error {
    return new DbgtoolError('changed', this.pathOf(key), 'changed while it was being read; run again');
  }

  private async whileUnchanged<T>(file: FileStatus, read: () => Promise<T>): Promise<T> {
    try {
      return await read();
    } catch (error) {
      const isAboutIt = error instanceof S3Error && error.file === this.pathOf(file.key);
      throw isAboutIt && error.isFailedCondition ? this.changed(file) : error;
    }
  }
}
