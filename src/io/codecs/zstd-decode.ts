/**
 * Decodes zstd (RFC 8878), always with libzstd: Node's own since 22.15, or else the optional package's and one in
 * WebAssembly. Small frames, as dbgtool and mold write them, are decoded whole and several at once. Others are
 * streamed.
 */
import type { Transform } from 'node:stream';
import { promisify } from 'node:util';
import * as zlib from 'node:zlib';
import { formatSize } from '../../base/quantities';
import { CHUNK_SIZE } from '../extent';
import { coreCount } from '../parallel';
import { CutShort, StreamReader } from '../stream-reader';
import { DecoderLimit } from './codec';
import { through } from './zlib';
import { type Frame, MAX_BLOCK_SIZE, narrowedHeader, nextFrame } from './zstd-frames';
import { loadWasmDecoder, MAX_WINDOW_SIZE, type StreamingDecoder } from './zstd-wasm';

const SMALL_FRAME_SIZE = 8 << 20;
const MAX_FRAMES_AHEAD = 4;
/** The largest frame that is decoded in one piece, when no streaming decoder is available. */
const MAX_WHOLE_FRAME_SIZE = 2 ** 30;
/** This is libzstd's default limit, which the optional package does not raise. */
const MAX_WHOLE_WINDOW_SIZE = 2 ** 27;
const ZSTD_D_WINDOW_LOG_MAX = 100;

type WholeDecoder = (frame: Buffer) => Promise<Buffer>;

const host = zlib as {
  zstdDecompress?: (frame: Buffer, options: object, done: (error: Error | null, content: Buffer) => void) => void;
  createZstdDecompress?: (options: object) => Transform;
};

async function loadWholeDecoder(): Promise<WholeDecoder | undefined> {
  const decompress = host.zstdDecompress && promisify(host.zstdDecompress);
  if (decompress) return (frame) => decompress(frame, { chunkSize: CHUNK_SIZE });
  return import('@mongodb-js/zstd').then(
    (addon) => addon.decompress,
    () => undefined,
  );
}

function loadStreamingDecoder(): StreamingDecoder | undefined {
  const create = host.createZstdDecompress;
  const options = { chunkSize: CHUNK_SIZE, params: { [ZSTD_D_WINDOW_LOG_MAX]: Math.log2(MAX_WINDOW_SIZE) } };
  return create ? (pieces) => through(create(options), pieces) : loadWasmDecoder();
}

let wholeDecoder: Promise<WholeDecoder | undefined> | undefined;
let streaming: { decoder: StreamingDecoder | undefined } | undefined;

export async function* decodeZstd(chunks: Iterable<Buffer>): AsyncGenerator<Buffer> {
  const whole = await (wholeDecoder ??= loadWholeDecoder());
  const input = new StreamReader(chunks);
  const ahead: Promise<Buffer>[] = [];
  const maxAhead = Math.min(coreCount(), MAX_FRAMES_AHEAD);
  async function* catchUpTo(count: number): AsyncGenerator<Buffer> {
    while (ahead.length > count) yield await (ahead.shift() as Promise<Buffer>);
  }

  try {
    for (let index = 0, frame; (frame = await nextFrame(input)); index++) {
      const blocks: Buffer[] = [];
      if (whole && (await gather(frame, blocks, SMALL_FRAME_SIZE))) {
        const content = whole(join(frame, blocks));
        content.catch(() => undefined);
        ahead.push(content);
        // Many callers want only the first bytes, so nothing is decoded ahead of the first frame.
        yield* catchUpTo(Math.min(index, maxAhead));
      } else {
        yield* catchUpTo(0);
        yield* decodeLarge(frame, blocks, whole);
      }
    }
  } catch (error) {
    // If the data is truncated, the frames before that point are still delivered.
    yield* catchUpTo(error instanceof CutShort ? 0 : Infinity);
    throw error;
  } finally {
    await input.close();
  }
  yield* catchUpTo(0);
}

/** Reads blocks for as long as they cannot expand to more than `size` bytes. It returns whether the frame is whole. */
async function gather(frame: Frame, blocks: Buffer[], size: number): Promise<boolean> {
  while (blocks.length * MAX_BLOCK_SIZE <= size) {
    const next = await frame.blocks.next();
    if (next.done) return !frame.isCut;
    blocks.push(next.value);
  }
  return false;
}

function join(frame: Frame, blocks: readonly Buffer[]): Buffer {
  const window = 2 ** Math.ceil(Math.log2(blocks.length * MAX_BLOCK_SIZE));
  return Buffer.concat([narrowedHeader(frame, window), ...blocks]);
}

/**
 * Decodes a frame that is too large to gather, or a truncated one as far as it goes. `blocks` are its first blocks,
 * which have been read already.
 */
async function* decodeLarge(frame: Frame, blocks: Buffer[], whole: WholeDecoder | undefined): AsyncGenerator<Buffer> {
  const { decoder } = (streaming ??= { decoder: loadStreamingDecoder() });
  if (!decoder) {
    const maxSize = frame.windowSize > MAX_WHOLE_WINDOW_SIZE ? MAX_WHOLE_WINDOW_SIZE : MAX_WHOLE_FRAME_SIZE;
    if (whole && (await gather(frame, blocks, maxSize))) {
      yield await whole(join(frame, blocks));
      return;
    }
    if (frame.isCut) throw new CutShort();
    const remedy = whole ? 'Node 22.15' : 'Node 22.15 or the optional package @mongodb-js/zstd';
    throw new DecoderLimit(`WebAssembly does not start, as under ulimit -v, and so this zstd data needs ${remedy}`);
  }

  const tooWide = (): Error =>
    new DecoderLimit(
      `its zstd window is ${formatSize(frame.windowSize)}, and the limit is ${formatSize(MAX_WINDOW_SIZE)}; ` +
        'unpack it with `zstd -d --long=31`',
    );
  const isWide = frame.windowSize > MAX_WINDOW_SIZE;
  const header = narrowedHeader(frame, MAX_WINDOW_SIZE);
  if (isWide && header === frame.header) throw tooWide();
  async function* pieces(): AsyncGenerator<Buffer> {
    yield header;
    yield* blocks.splice(0);
    yield* frame.blocks;
  }
  let size = 0;
  try {
    for await (const chunk of decoder(pieces())) {
      size += chunk.length;
      if (isWide && size > MAX_WINDOW_SIZE - MAX_BLOCK_SIZE) throw tooWide();
      yield chunk;
    }
  } catch (error) {
    if (!frame.isCut || error instanceof DecoderLimit) throw error;
  }
  if (frame.isCut) throw new CutShort();
}
