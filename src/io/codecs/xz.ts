/**
 * xz is used for MiniDebugInfo, tarballs, .deb and .rpm packages, and cores. It needs an optional npm package, since
 * Node has no xz.
 */
import type { Transform } from 'node:stream';
import { DbgtoolError } from '../../base/errors';
import { whyNotLoaded } from '../../base/packages';
import { formatSize } from '../../base/quantities';
import { CutShort } from '../stream-reader';
import { type Codec, DecoderLimit } from './codec';
import { through } from './zlib';

/** liblzma's `lzma_stream`. `code` works through all of its input at once, and null ends the input. */
interface LzmaStream {
  autoDecoder(options: { memlimit: number; flags: number }): void;
  bufferHandler: (output: Buffer | null | undefined, chunksDone: unknown, error: Error | null | undefined) => void;
  code(input: Buffer | null, inBackground: false): void;
  resetUnderlying(): void;
}

interface Lzma {
  createCompressor(options: { preset: number }): Transform;
  readonly Stream: new () => LzmaStream;
  readonly CONCATENATED: number;
}

const DEFAULT_LEVEL = 6;
/**
 * This is enough memory for `xz -9`. There has to be a limit, since a stream's header may ask for a dictionary of 4
 * GiB.
 */
const DECODER_MEMORY = 256 << 20;
/** LZMA expands at most about 7,000 times, so a step gives at most 14 MiB. */
const STEP = 2 << 10;

/** Loads the codec. If the optional package is missing, the error names `file`. */
export async function loadXz(file: string): Promise<Codec> {
  const lzma = await import('lzma-native').then(
    (loaded: { default: unknown }) => loaded.default as Lzma,
    (error: unknown) => {
      const reason = `xz needs the optional package lzma-native, which ${whyNotLoaded('lzma-native', error)}`;
      throw new DbgtoolError('unsupported', file, reason, { cause: error });
    },
  );
  return {
    encode: (chunks, { level }) => through(lzma.createCompressor({ preset: level ?? DEFAULT_LEVEL }), chunks),
    decode: (chunks) => decode(lzma, chunks),
  };
}

/** Decodes in small steps, since the package's own Node stream would hold all that a chunk expands to. */
async function* decode(lzma: Lzma, chunks: Iterable<Buffer>): AsyncGenerator<Buffer> {
  const stream = new lzma.Stream();
  const ready: Buffer[] = [];
  let failure: Error | undefined;
  stream.bufferHandler = (output, _, error) => {
    if (output) ready.push(output);
    if (error) failure ??= explain(error);
  };
  function* step(input: Buffer | null): Generator<Buffer> {
    stream.code(input, false);
    yield* ready.splice(0);
    if (failure) throw failure;
  }

  stream.autoDecoder({ memlimit: DECODER_MEMORY, flags: lzma.CONCATENATED });
  try {
    for (const chunk of chunks) {
      for (let at = 0; at < chunk.length; at += STEP) yield* step(chunk.subarray(at, at + STEP));
    }
    yield* step(null);
  } finally {
    stream.resetUnderlying();
  }
}

function explain(error: Error): Error {
  // liblzma's `lzma_ret`.
  const [MEMLIMIT_ERROR, BUF_ERROR] = [6, 10];
  const { code } = error as { code?: number };
  if (code === MEMLIMIT_ERROR)
    return new DecoderLimit(`its xz dictionary needs more memory than the limit of ${formatSize(DECODER_MEMORY)}`);
  return code === BUF_ERROR ? new CutShort() : error;
}
