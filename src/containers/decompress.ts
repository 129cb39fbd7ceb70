/** What the readers of containers and of compressed cores share: decoding, sparse output, and naming a failure. */
import { DbgtoolError, messageOf } from '../base/errors';
import { DecoderLimit } from '../io/codecs/codec';
import { compressionOf, loadDecoder } from '../io/codecs/identify';
import { chunksOf, isAllZero, range } from '../io/extent';
import type { Source } from '../io/source';
import type { Chunks } from '../io/stream-reader';
import type { ExtentWriter } from '../io/writer';
import { unsupportedCompressionOf, UnsupportedFormat } from './identify';

/** Returns the content of `source`, decompressed if it is compressed. */
export async function decompress(source: Source): Promise<Chunks> {
  const compression = compressionOf(source.readUpTo(0, 16));
  const unsupported = unsupportedCompressionOf(source);
  if (unsupported !== undefined) throw new UnsupportedFormat(source.name, unsupported);
  const chunks = chunksOf(range(source));
  return compression ? (await loadDecoder(compression, source.name))(chunks) : chunks;
}

/** Appends a chunk. A chunk of zeros is not copied, so that a long run of them becomes a hole in the file. */
export function appendSparsely(out: ExtentWriter, chunk: Buffer): Promise<void> {
  return isAllZero(chunk) ? out.padTo(out.position + chunk.length) : out.appendBytes(chunk);
}

/**
 * Turns the plain error of a decoder or a reader into one that names `source`. `what` is its format, as in "zip file".
 */
export function toReadError(source: Source, what: string, error: unknown): DbgtoolError {
  if (error instanceof DbgtoolError) return error;
  if (error instanceof DecoderLimit) return new DbgtoolError('limit', source.name, error.message);
  return new DbgtoolError('malformed', source.name, `not a sound ${what}: ${messageOf(error)}`, { cause: error });
}
