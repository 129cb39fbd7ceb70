/** Zstandard (RFC 8878). Blocks become independent frames, as lld writes them, so all cores can work. */
import { promisify } from 'node:util';
import * as zlib from 'node:zlib';
import { DbgtoolError } from '../../base/errors';
import { loadPart } from '../../base/packages';
import { mapInOrder } from '../parallel';
import { asBuffer, blocksOf } from './blocks';
import type { Codec } from './codec';

const PORTABLE_PACKAGE = '@bokuweb/zstd-wasm';
const FRAME_SIZE = 4 << 20;
const DEFAULT_LEVEL = 3;
const ZSTD_C_COMPRESSION_LEVEL = 100;

type FrameEncoder = (block: Buffer, level: number) => Promise<Buffer>;
type HostCompress = (block: Buffer, options: object, done: (error: Error | null, frame: Buffer) => void) => void;

async function loadPortable(): Promise<FrameEncoder> {
  // This is checked first, since the package's `init` would hang if WebAssembly cannot start.
  if (!(await import('./zstd-wasm')).canStartWasm()) {
    const reason = 'the portable zstd encoder is WebAssembly, which does not start here, as under ulimit -v';
    throw new DbgtoolError('limit', null, reason);
  }
  const { init, compress } = await loadPart(PORTABLE_PACKAGE, () => import('@bokuweb/zstd-wasm'));
  await loadPart(PORTABLE_PACKAGE, init);
  return (block, level) => Promise.resolve(asBuffer(compress(block, level)));
}

async function loadFastest(): Promise<FrameEncoder> {
  const { zstdCompress } = zlib as { zstdCompress?: HostCompress };
  if (zstdCompress) {
    const compress = promisify(zstdCompress);
    return (block, level) =>
      compress(block, {
        params: { [ZSTD_C_COMPRESSION_LEVEL]: level },
        pledgedSrcSize: block.length,
        chunkSize: Math.max(block.length >> 1, 4096),
      });
  }
  try {
    return (await import('@mongodb-js/zstd')).compress;
  } catch {
    return (portable ??= loadPortable());
  }
}

let portable: Promise<FrameEncoder> | undefined;
let fastest: Promise<FrameEncoder> | undefined;

export const zstdCodec: Codec = {
  async *encode(chunks, options) {
    const compress = await (options.portable ? (portable ??= loadPortable()) : (fastest ??= loadFastest()));
    yield* mapInOrder(blocksOf(chunks, FRAME_SIZE), options.jobs, ({ bytes, release }) =>
      compress(bytes, options.level ?? DEFAULT_LEVEL).finally(release),
    );
  },

  async *decode(chunks) {
    yield* (await import('./zstd-decode')).decodeZstd(chunks);
  },
};
