/** Reads objects: as a stream, or only the ranges that a reader turns out to need. */
import { buffer } from 'node:stream/consumers';
import { DbgtoolError, messageOf } from '../../base/errors';
import { Source } from '../../io/source';
import type { Bucket, S3Object } from './bucket';

type Version = Pick<S3Object, 'key' | 'size' | 'etag'>;

const MAX_FRUITLESS_TRIES = 3;
const MAX_SMALL_SIZE = 64 << 20;
const BLOCK_SIZE = 64 << 10;

/**
 * Yields an object's bytes from `start` up to `end`. The SDK does not retry a body that breaks off, so this resumes it.
 */
export async function* download(
  bucket: Bucket,
  { key, size, etag }: Version,
  start = 0,
  end = size,
): AsyncIterable<Buffer> {
  for (let at = start, fruitless = 0; at < end;) {
    const { body } = await bucket.get(key, { etag, range: `bytes=${at}-${end - 1}` });
    let cause = 'it ended early';
    try {
      for await (const chunk of body as AsyncIterable<Buffer>) {
        [at, fruitless] = [at + chunk.length, 0];
        yield chunk;
      }
    } catch (error) {
      cause = messageOf(error);
    }
    bucket.checkStopped(key);
    if (at > end) throw new DbgtoolError('network', bucket.urlOf(key), 'the server sent more than was asked for');
    if (at < end && ++fruitless > MAX_FRUITLESS_TRIES)
      throw new DbgtoolError('network', bucket.urlOf(key), `the download keeps breaking off: ${cause}`);
  }
}

async function downloadBytes(bucket: Bucket, object: Version, start = 0, end = object.size): Promise<Buffer> {
  const chunks: Buffer[] = [];
  for await (const chunk of download(bucket, object, start, end)) chunks.push(chunk);
  return Buffer.concat(chunks);
}

/** Reads a small object whose size is not known yet, in one request if all goes well. */
export async function downloadSmall(bucket: Bucket, key: string): Promise<Buffer> {
  const { body, ...object } = await bucket.get(key);
  if (object.size > MAX_SMALL_SIZE) {
    body.destroy();
    throw new DbgtoolError('malformed', bucket.urlOf(key), 'it is far too large');
  }
  return buffer(body).catch(() => downloadBytes(bucket, object));
}

/** Some blocks of an object. A source is read without waiting, so a read of any other block fails, and is noted. */
class PartialSource extends Source {
  readonly pieces: { readonly start: number; readonly bytes: Buffer }[] = [];
  missing: { readonly start: number; readonly end: number } | undefined;

  protected fill(target: Buffer, offset: number): void {
    const end = offset + target.length;
    const piece = this.pieces.find(({ start, bytes }) => start <= offset && end <= start + bytes.length);
    if (piece) return void piece.bytes.copy(target, 0, offset - piece.start, end - piece.start);
    if (target.length === 0) return;
    this.missing ??= {
      start: offset - (offset % BLOCK_SIZE),
      end: Math.min(this.size, Math.ceil(end / BLOCK_SIZE) * BLOCK_SIZE),
    };
    throw new DbgtoolError('internal', this.name, 'internal error: this part has not been downloaded');
  }
}

/**
 * Runs `read` until it gets by with the ranges that have been downloaded. Each miss adds the range that it asked for.
 */
export async function readRanges<T>(
  bucket: Bucket,
  object: Version,
  read: (source: Source) => Promise<T> | T,
): Promise<T> {
  const pieces: PartialSource['pieces'] = [];
  for (;;) {
    // Readers remember things by their source, so each try gets a new one.
    const source = new PartialSource(bucket.urlOf(object.key), object.size);
    source.pieces.push(...pieces);
    // A reader may catch the failed read, so its outcome counts only if nothing was missing.
    const outcome = (async () => read(source))();
    await outcome.catch(() => undefined);
    if (!source.missing) return outcome;
    const { start, end } = source.missing;
    pieces.push({ start, bytes: await downloadBytes(bucket, object, start, end) });
  }
}
