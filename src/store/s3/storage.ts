/**
 * A store in an S3 bucket. S3 has no renames, symlinks or transactions. What it has is that an object appears whole or
 * not at all, that a write can name the object which it expects to replace, and that a listing shows every finished
 * write.
 *
 * - bucket.ts makes the requests, and errors.ts explains their failures.
 * - reader.ts and download.ts read. uploader.ts and upload.ts write.
 * - change.ts and lock.ts keep the writers and removers of one build apart.
 */
import { setTimeout as sleep } from 'node:timers/promises';
import { DbgtoolError, messageOf } from '../../base/errors';
import { unwindOnSignal } from '../../fs/temporary';
import type { BucketUrl } from '../bucket-url';
import { parseKey, recordKey } from '../layout';
import { type Storage, type StorageChange, type WithWarnings, WriteConflict } from '../storage';
import { readRecordState } from '../stored-set';
import { Bucket } from './bucket';
import { BucketChange, type CreatedFile } from './change';
import { BucketReader, etagOf } from './reader';
import { type OnUpload, Uploader } from './uploader';

export interface BucketOptions {
  readonly dryRun?: boolean;
  readonly signal?: AbortSignal;
  readonly onUpload?: OnUpload;
}

const MAX_TRIES = 30;
const MAX_PAUSE_MS = 1000;

export class BucketStorage extends BucketReader implements Storage {
  private readonly uploader: Uploader | undefined;

  constructor(url: BucketUrl, { dryRun, signal, onUpload }: BucketOptions = {}) {
    super(new Bucket(url, signal));
    this.uploader = dryRun ? undefined : new Uploader(this.bucket, onUpload);
  }

  change<T extends WithWarnings>(work: (change: StorageChange) => Promise<T>): Promise<T> {
    const created: CreatedFile[] = [];
    const done = this.retry(work, created).catch(async (error: unknown) => {
      if (error instanceof DbgtoolError && error.code === 'conflict') await this.takeBack(created, error);
      throw error;
    });
    return unwindOnSignal(() => this.bucket.stop(), done);
  }

  private async retry<T>(work: (change: StorageChange) => Promise<T>, created: CreatedFile[] = []): Promise<T> {
    for (let tries = 1; tries <= MAX_TRIES; tries++) {
      const change = new BucketChange(this.bucket, this.uploader);
      try {
        const result = await work(change);
        await change.commit();
        return result;
      } catch (error) {
        if (!(error instanceof WriteConflict)) throw error;
      } finally {
        for (const file of change.created) created.push(file);
        change.pool.close();
      }
      await sleep(Math.random() * Math.min(10 * 2 ** tries, MAX_PAUSE_MS));
    }
    const reason = `gave up after ${MAX_TRIES} conflicts with other writers; the server may not support conditional writes`;
    throw new DbgtoolError('changed', this.pathOf('.'), reason);
  }

  /**
   * Removes what a program has uploaded before it lost its id to another, so that no mix of the two stays. An alt file
   * stays, since other builds may use it, and so does a file that another writer has put in the record since.
   */
  private async takeBack(created: readonly CreatedFile[], conflict: DbgtoolError): Promise<void> {
    const files = created.filter(({ kind, key }) => kind !== 'alt' && parseKey(key)?.role !== 'record');
    const remove = async (change: StorageChange): Promise<void> => {
      for (const { key, id, etag, sha256 } of files) {
        const recordFile = await change.stat(recordKey('debuginfod', id));
        const { record } = await readRecordState(change, 'debuginfod', id, recordFile);
        const isRecorded = record?.files.some((recorded) => recorded.sha256 === sha256);
        const file = await change.stat(key);
        if (file && etagOf(file) === etag && !isRecorded) await change.remove(file);
      }
    };
    await this.retry(remove).catch((error: unknown) => {
      const reason = `${conflict.reason}; what was uploaded of it could not be removed: ${messageOf(error)}`;
      throw new DbgtoolError('conflict', conflict.file, reason);
    });
  }
}
