/** xz, for MiniDebugInfo and tarballs. Nothing in Node can stand in for the optional package. */
import type { Transform } from 'node:stream';
import { DbgtoolError } from '../../base/errors';
import type { Codec } from './codec';
import { through } from './zlib';

interface Lzma {
  createCompressor(options: { preset: number }): Transform;
  createDecompressor(options: { memlimit: number }): Transform;
}

const DEFAULT_LEVEL = 6;
/** Enough for `xz -9`. The stream's header chooses the dictionary, and may ask for 4 GiB. */
const DECODER_MEMORY = 256 << 20;

/** `file` is blamed if the package is missing. */
export async function loadXz(file: string): Promise<Codec> {
  const lzma = await import('lzma-native').then(
    (loaded: { default: unknown }) => loaded.default as Lzma,
    () => {
      throw new DbgtoolError('unsupported', file, 'xz takes the optional package lzma-native, which is not installed');
    },
  );
  return {
    encode: (chunks, { level }) => through(lzma.createCompressor({ preset: level ?? DEFAULT_LEVEL }), chunks),
    decode: (chunks) => through(lzma.createDecompressor({ memlimit: DECODER_MEMORY }), chunks),
  };
}
