/**
 * One zlib stream (RFC 1950), made on all cores. Each block is deflated alone, primed with the 32 KiB before it and
 * flushed to a byte boundary, so the results join into a stream that any inflater reads.
 */
import { pipeline, Readable, type Transform } from 'node:stream';
import { promisify } from 'node:util';
import { constants, createInflate, deflateRaw, inflate } from 'node:zlib';
import { loadPart } from '../../base/packages';
import { CHUNK_SIZE } from '../extent';
import { mapInOrder } from '../parallel';
import { asBuffer, blocksOf } from './blocks';
import type { Codec, EncodeOptions } from './codec';

const BLOCK_SIZE = 1 << 20;
const WINDOW_SIZE = 32 << 10;
const DEFAULT_LEVEL = 6;
/** This header means deflate with a 32 KiB window, and no preset dictionary. */
const ZLIB_HEADER = Buffer.of(0x78, 0x9c);
const EMPTY_FINAL_BLOCK = Buffer.of(0x03, 0x00);

type BlockDeflater = (block: Buffer, dictionary: Buffer | undefined, level: number) => Promise<Buffer>;

const deflateWithHost: BlockDeflater = (block, dictionary, level) =>
  promisify(deflateRaw)(block, {
    ...(dictionary && { dictionary }),
    level,
    finishFlush: constants.Z_SYNC_FLUSH,
    // The buffer has room for the whole result, so that a block takes one trip to the thread pool.
    chunkSize: Math.max(block.length >> 1, 4096),
  });

const deflateWithPako: BlockDeflater = async (block, dictionary, level) => {
  const { Deflate } = await loadPart('pako', () => import('pako'));
  // The classic hash also finds matches of three bytes, which Node's zlib misses and DWARF is full of.
  const deflater = new Deflate({ ...(dictionary && { dictionary }), level, raw: true, legacyHash: true });
  const parts: Uint8Array[] = [];
  deflater.onData = (part) => void parts.push(part);
  deflater.push(block, constants.Z_SYNC_FLUSH as Parameters<typeof deflater.push>[1]);
  return Buffer.concat(parts);
};

/** Yields a raw deflate stream (RFC 1951), which is the body of both zlib and gzip. */
export async function* deflateBlocks(chunks: AsyncIterable<Buffer>, options: EncodeOptions): AsyncGenerator<Buffer> {
  const deflate = options.portable ? deflateWithPako : deflateWithHost;
  let window: Buffer | undefined;
  yield* mapInOrder(blocksOf(chunks, BLOCK_SIZE), options.jobs, ({ bytes, release }) => {
    const dictionary = window;
    window = Buffer.from(bytes.subarray(-WINDOW_SIZE));
    return deflate(bytes, dictionary, options.level ?? DEFAULT_LEVEL).finally(release);
  });
  yield EMPTY_FINAL_BLOCK;
}

function adler32(bytes: Buffer, seed: number): number {
  const MODULUS = 65521;
  // This is the longest run after which both sums still fit in 31 bits.
  const RUN = 3800;
  let low = seed & 0xffff;
  let high = seed >>> 16;
  for (let at = 0; at < bytes.length;) {
    for (const end = Math.min(at + RUN, bytes.length); at < end; at++) {
      low = (low + (bytes[at] as number)) | 0;
      high = (high + low) | 0;
    }
    low %= MODULUS;
    high %= MODULUS;
  }
  return ((high << 16) | low) >>> 0;
}

/** Feeds `chunks` through a Node stream. Each is copied, because the stream reads ahead. */
export function through(transform: Transform, chunks: Iterable<Buffer> | AsyncIterable<Buffer>): AsyncIterable<Buffer> {
  async function* copies(): AsyncGenerator<Buffer> {
    for await (const chunk of chunks) yield Buffer.from(chunk);
  }
  // A failure destroys `transform`, and so reaches whoever iterates over it.
  pipeline(Readable.from(copies(), { objectMode: false }), transform, () => undefined);
  return transform;
}

/** Decompresses at most the first `size` bytes of a stream, at a cost that does not depend on what follows them. */
export async function inflateStart(chunks: Iterable<Buffer>, size: number): Promise<Buffer> {
  const { Inflate } = await loadPart('pako', () => import('pako'));
  const inflater = new Inflate({ chunkSize: 1024 });
  const parts: Buffer[] = [];
  let produced = 0;
  inflater.onData = (part) => {
    parts.push(asBuffer(part));
    produced += part.length;
  };
  for (const chunk of chunks) {
    // Deflate expands at most about a thousandfold, so small steps bound the overshoot.
    for (let at = 0; at < chunk.length; at += 256) {
      inflater.push(chunk.subarray(at, at + 256));
      if (inflater.err) throw new Error(inflater.msg);
      if (produced >= size || inflater.ended) return Buffer.concat(parts).subarray(0, size);
    }
  }
  return Buffer.concat(parts);
}

export const zlibCodec: Codec = {
  async *encode(chunks, options) {
    let checksum = 1;
    async function* summed(): AsyncGenerator<Buffer> {
      for await (const chunk of chunks) {
        checksum = adler32(chunk, checksum);
        yield chunk;
      }
    }
    yield ZLIB_HEADER;
    yield* deflateBlocks(summed(), options);
    const trailer = Buffer.alloc(4);
    trailer.writeUInt32BE(checksum);
    yield trailer;
  },

  decode: (chunks) => through(createInflate({ chunkSize: CHUNK_SIZE }), chunks),

  decodeWhole: (bytes, size) =>
    promisify(inflate)(bytes, { chunkSize: size + constants.Z_MIN_CHUNK, maxOutputLength: size }),
};
