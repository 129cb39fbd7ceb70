/** What the readers of containers and of compressed cores share: decoding, sparse output, and naming a failure. */
import { DbgtoolError, messageOf } from '../base/errors';
import { DecoderLimit } from '../io/codecs/codec';
import { compressionOf, loadDecoder } from '../io/codecs/identify';
import { chunksOf, isAllZero, range } from '../io/extent';
import type { Source } from '../io/source';
import type { Chunks } from '../io/stream-reader';
import type { ExtentWriter } from '../io/writer';

/** The content of a source that may be compressed. */
export async function decompress(source: Source): Promise<Chunks> {
  const start = source.readUpTo(0, 16);
  if (/^BZh[1-9]1AY&SY/.test(start.toString('latin1')))
    throw new DbgtoolError('unsupported', source.name, 'is compressed with bzip2, which dbgtool does not read');
  const compression = compressionOf(start);
  const chunks = chunksOf(range(source));
  return compression ? (await loadDecoder(compression, source.name))(chunks) : chunks;
}

/** Zeros are not copied, and a long run of them becomes a hole. */
export function appendSparsely(out: ExtentWriter, chunk: Buffer): Promise<void> {
  return isAllZero(chunk) ? out.padTo(out.position + chunk.length) : out.appendBytes(chunk);
}

/** Decoders and readers throw plain errors. `what` is what `source` was taken for. */
export function blame(source: Source, what: string, error: unknown): DbgtoolError {
  if (error instanceof DbgtoolError) return error;
  if (error instanceof DecoderLimit) return new DbgtoolError('limit', source.name, error.message);
  return new DbgtoolError('malformed', source.name, `not a sound ${what}: ${messageOf(error)}`, { cause: error });
}
