/**
 * Decodes `Content-Encoding` (RFC 9110, 8.4). A bucket sends the coding that a file was uploaded with, even if it was
 * not asked for.
 */
import { pipeline, type Transform } from 'node:stream';
import { createBrotliDecompress, createUnzip } from 'node:zlib';
import { spill } from '../../fs/temporary';
import { loadCodec } from '../../io/codecs/load';
import { chunksOf, range } from '../../io/extent';
import { DownloadError } from './failure';

type Body = AsyncIterable<Buffer>;

/** zstd is not asked for, since decoding it needs a scratch file. */
export const ACCEPTED_ENCODINGS = 'gzip, deflate, br';

const DECODERS = new Map<string, (body: Body) => Body>([
  ['identity', (body) => body],
  ['gzip', (body) => through(body, createUnzip())],
  ['x-gzip', (body) => through(body, createUnzip())],
  ['deflate', (body) => through(body, createUnzip())],
  ['br', (body) => through(body, createBrotliDecompress())],
  ['zstd', decodeZstd],
]);

/** The header lists the codings in the order in which they were applied. */
export function decodeBody(body: Body, header = ''): Body {
  const codings = header.toLowerCase().match(/[^\s,]+/g) ?? [];
  const decoders = codings.map((coding) => {
    const decode = DECODERS.get(coding);
    if (!decode) throw new DownloadError('refused', `it sent the unknown Content-Encoding ${coding}`);
    return decode;
  });
  return decoders.reduceRight((encoded, decode) => decode(encoded), body);
}

function through(body: Body, decoder: Transform): Body {
  // A failure reaches whoever reads the decoder.
  return pipeline(body, decoder, () => undefined);
}

/**
 * Decodes through a scratch file, since the zstd codec reads its input synchronously and cannot wait for the network.
 */
async function* decodeZstd(body: Body): Body {
  const packed = await spill('the download', async (out) => {
    for await (const chunk of body) await out.appendBytes(chunk);
  });
  try {
    yield* (await loadCodec('zstd')).decode(chunksOf(range(packed)));
  } finally {
    packed.close();
  }
}
