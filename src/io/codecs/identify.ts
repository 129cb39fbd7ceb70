/** Tells the formats of compressed files apart by their first bytes. */
import type { Decoder } from './codec';

export type StreamCompression = 'gzip' | 'zstd' | 'xz' | 'lz4';

const MAGIC: readonly (readonly [StreamCompression, RegExp])[] = [
  ['gzip', /^1f8b08/],
  // pzstd starts with a skippable frame.
  ['zstd', /^(28b52ffd|5.2a4d18)/],
  // 5d0000 starts xz's forerunner, .lzma, at every preset.
  ['xz', /^(fd377a585a00|5d0000)/],
  ['lz4', /^04224d18/],
];

export function compressionOf(start: Buffer): StreamCompression | undefined {
  const digits = start.toString('hex', 0, 6);
  return MAGIC.find(([, magic]) => magic.test(digits))?.[0];
}

/** Loads the decoder for a format. If it needs an optional package that is missing, the error names `file`. */
export async function loadDecoder(compression: StreamCompression, file: string): Promise<Decoder> {
  switch (compression) {
    case 'gzip':
      return (await import('./gzip')).gzipCodec.decode;
    case 'zstd':
      return (await import('./zstd-decode')).decodeZstd;
    case 'xz':
      return (await (await import('./xz')).loadXz(file)).decode;
    case 'lz4':
      return (await import('./lz4')).decodeLz4;
  }
}
