/**
 * Wraps the parallel deflate stream of `zlib.ts` as gzip (RFC 1952). The header holds no date and no host, so the
 * output is reproducible.
 */
import { createGunzip } from 'node:zlib';
import { crc32For } from '../crc32';
import { CHUNK_SIZE } from '../extent';
import { CutShort } from '../stream-reader';
import type { Codec } from './codec';
import { deflateBlocks, through } from './zlib';

const HEADER = Buffer.of(0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 3);

export const gzipCodec: Codec = {
  async *encode(chunks, options) {
    let [crc, size] = [0, 0];
    async function* summed(): AsyncGenerator<Buffer> {
      for await (const chunk of chunks) {
        crc = (await crc32For(chunk.length))(chunk, crc);
        size += chunk.length;
        yield chunk;
      }
    }
    yield HEADER;
    yield* deflateBlocks(summed(), options);
    const trailer = Buffer.alloc(8);
    trailer.writeUInt32LE(crc);
    trailer.writeUInt32LE(size % 2 ** 32, 4);
    yield trailer;
  },

  async *decode(chunks) {
    try {
      yield* through(createGunzip({ chunkSize: CHUNK_SIZE }), chunks);
    } catch (error) {
      throw (error as NodeJS.ErrnoException).code === 'Z_BUF_ERROR' ? new CutShort() : error;
    }
  },
};
