/** Tells the formats of compressed files apart by their first bytes. */
export type StreamCompression = 'gzip' | 'zstd' | 'xz' | 'lz4';

const MAGIC: readonly (readonly [StreamCompression, RegExp])[] = [
  ['gzip', /^1f8b08/],
  // pzstd starts with a skippable frame.
  ['zstd', /^(28b52ffd|5.2a4d18)/],
  ['xz', /^fd377a585a00/],
  ['lz4', /^04224d18/],
];

export function compressionOf(start: Buffer): StreamCompression | undefined {
  const digits = start.toString('hex', 0, 16);
  return MAGIC.find(([, magic]) => magic.test(digits))?.[0];
}
