/**
 * Uploads a file under a condition. A small file takes one request. A large one goes in parts, and shows in the bucket
 * only once all of them are there. All uploads of a process share a few buffers, so memory does not follow file size.
 */
import { forEachConcurrently } from '../../io/parallel';
import type { Source } from '../../io/source';
import { WriteConflict } from '../storage';
import { type Bucket, conditionFor, metadataFor } from './bucket';
import { S3Error } from './errors';
import { buildDirectoryOf, withLock } from './lock';

const PART_SIZE = 8 << 20;
/** S3 allows no more parts than this, so those of a file over 78 GiB are larger. */
const MAX_PARTS = 10_000;
const BUFFER_COUNT = 6;
/** A smaller file does not wait for a shared buffer. */
const SMALL_SIZE = 1 << 20;

export interface Upload {
  readonly key: string;
  readonly source: Source;
  readonly sha256: string;
  /** The ETag of the object to replace, or undefined if there must be none. */
  readonly replaces: string | undefined;
  readonly onSent?: (size: number) => void;
}

const freeBuffers = Array.from({ length: BUFFER_COUNT }, (): Buffer => Buffer.alloc(0));
const waiting: ((buffer: Buffer) => void)[] = [];

async function withBytes<T>(
  source: Source,
  start: number,
  size: number,
  use: (bytes: Buffer) => Promise<T>,
): Promise<T> {
  if (size <= SMALL_SIZE) return use(source.read(start, size));
  let buffer = freeBuffers.pop() ?? (await new Promise<Buffer>((resolve) => waiting.push(resolve)));
  try {
    if (buffer.length < size) buffer = Buffer.allocUnsafeSlow(Math.max(size, PART_SIZE));
    source.readInto(buffer.subarray(0, size), start);
    return await use(buffer.subarray(0, size));
  } finally {
    const next = waiting.shift();
    if (next) next(buffer);
    else freeBuffers.push(buffer);
  }
}

/** Returns the ETag of the new object. */
export async function upload(bucket: Bucket, file: Upload): Promise<string> {
  const { key, source, sha256, replaces, onSent } = file;
  if (source.size > PART_SIZE) return uploadInParts(bucket, file);
  const etag = await withBytes(source, 0, source.size, (bytes) => {
    source.checkUnchanged();
    return bucket.put(key, bytes, replaces, sha256);
  });
  onSent?.(source.size);
  return etag;
}

async function uploadInParts(bucket: Bucket, file: Upload): Promise<string> {
  const { key, source, sha256, replaces } = file;
  const request = { key, permission: 's3:PutObject', isUninterruptible: true } as const;
  const { UploadId } = await bucket.send(request, (s3, where) =>
    s3.createMultipartUpload({ ...where, Metadata: metadataFor(sha256) }),
  );
  let isComplete = false;
  try {
    const Parts = await sendParts(bucket, file, UploadId);
    source.checkUnchanged();
    // Ceph ignores the condition on this request, so it is also checked here, under a lock.
    return await withLock(bucket, buildDirectoryOf(key), async (confirm) => {
      if ((await bucket.head(key))?.etag !== replaces) throw new WriteConflict();
      await confirm();
      await bucket.send(request, (s3, where) =>
        s3.completeMultipartUpload({ ...where, ...conditionFor(replaces), UploadId, MultipartUpload: { Parts } }),
      );
      isComplete = true;
      // Ceph 16 leaves the ETag out of its answer.
      const uploaded = await bucket.head(key);
      if (uploaded?.sha256 !== sha256) throw new WriteConflict();
      return uploaded.etag;
    });
  } catch (error) {
    // If the answer to the last request was lost, the SDK has sent it again for an upload that is over.
    throw error instanceof S3Error && error.s3Code === 'NoSuchUpload' ? new WriteConflict() : error;
  } finally {
    // Parts are paid for until their upload is aborted. If that fails too, the first failure is the one to report.
    const abort = { key, permission: 's3:AbortMultipartUpload', isCleanUp: true } as const;
    if (!isComplete)
      await bucket.send(abort, (s3, where) => s3.abortMultipartUpload({ ...where, UploadId })).catch(() => undefined);
  }
}

async function sendParts(
  bucket: Bucket,
  { key, source, onSent }: Upload,
  UploadId: string | undefined,
): Promise<{ PartNumber: number; ETag?: string }[]> {
  const partSize = Math.max(PART_SIZE, Math.ceil(source.size / MAX_PARTS));
  const parts = Array.from(
    { length: Math.ceil(source.size / partSize) },
    (_, index): { PartNumber: number; ETag?: string } => ({
      PartNumber: index + 1,
    }),
  );
  await forEachConcurrently(parts, BUFFER_COUNT, async (part) => {
    const start = (part.PartNumber - 1) * partSize;
    const size = Math.min(partSize, source.size - start);
    const { ETag } = await withBytes(source, start, size, (Body) =>
      bucket.send({ key, permission: 's3:PutObject' }, (s3, where, options) =>
        s3.uploadPart({ ...where, UploadId, PartNumber: part.PartNumber, Body }, options),
      ),
    );
    part.ETag = ETag;
    onSent?.(size);
  });
  return parts;
}
