/**
 * Decides what a failed condition means for an upload. It is no conflict if the key has the very bytes already: the
 * builds of a release all bring the same alt file, and a request whose answer was lost fails when the SDK sends it
 * again.
 */
import { DbgtoolError } from '../../base/errors';
import { KeyedMutex } from '../../io/parallel';
import { resolveSourceKey } from '../layout';
import { WriteConflict } from '../storage';
import type { Bucket } from './bucket';
import { S3Error } from './errors';
import { type Upload, upload } from './upload';

export interface Uploaded {
  readonly etag: string;
  /** False if the object may be another writer's. */
  readonly isOwn: boolean;
}

/** `total` is the size of the uploads that have begun, and `sent` is the part of it that has arrived. */
export type OnUpload = (progress: { readonly sent: number; readonly total: number }) => void;

export class Uploader {
  private readonly mutex = new KeyedMutex();
  /** When this process last wrote each key, by `performance.now()`. */
  private readonly writtenAt = new Map<string, number>();
  private sent = 0;
  private total = 0;

  constructor(
    private readonly bucket: Bucket,
    private readonly onUpload: OnUpload | undefined,
  ) {}

  /**
   * With `renews`, the object gets a new date even if it has the same bytes. `readAt` is when the caller began to read.
   */
  put(file: Upload, renews: boolean, readAt: number): Promise<Uploaded> {
    return this.mutex.run(file.key, async () => {
      // An upload that is known to fail its condition is not sent.
      const isOutOfDate = !renews && (this.writtenAt.get(file.key) ?? -1) > readAt;
      const etag = isOutOfDate ? undefined : await this.tryUpload(file);
      if (etag !== undefined) return { etag, isOwn: true };

      const existing = await this.bucket.head(file.key);
      if (existing?.sha256 !== file.sha256) throw new WriteConflict();
      const renewed = renews ? await this.tryUpload({ ...file, replaces: existing.etag }) : existing.etag;
      if (renewed === undefined) throw new WriteConflict();
      return { etag: renewed, isOwn: false };
    });
  }

  /** Gives undefined if the condition fails. */
  private async tryUpload(file: Upload): Promise<string | undefined> {
    let unsent = file.source.size;
    const onSent = (size: number): void => {
      [this.sent, unsent] = [this.sent + size, unsent - size];
      this.onUpload?.({ sent: this.sent, total: this.total });
    };
    this.total += unsent;
    try {
      const etag = await upload(this.bucket, { ...file, onSent });
      this.writtenAt.set(file.key, performance.now());
      return etag;
    } catch (error) {
      if (error instanceof WriteConflict || (error instanceof S3Error && error.isFailedCondition)) return undefined;
      if (error instanceof S3Error && error.status === 400 && resolveSourceKey(file.key) !== file.key)
        throw new DbgtoolError('unsupported', error.file, `the server takes no such key: ${error.reason}`);
      throw error;
    } finally {
      this.total -= unsent;
    }
  }
}
