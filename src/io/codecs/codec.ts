/**
 * Debug sections, tarballs and packages come in several compression formats, and may be larger than memory. A *codec*
 * gives one format a streaming interface, whichever library does the work. Codecs are loaded on demand, since most runs
 * need none.
 */
export interface EncodeOptions {
  readonly level?: number;
  /** Use a bundled encoder, whose bytes do not depend on the host's libraries. */
  readonly portable?: boolean;
  readonly jobs: number;
}

/**
 * A compression format. Encoding and decoding both stream, and the producer of an input chunk may reuse it as soon as
 * the next is asked for.
 */
export interface Codec {
  encode(chunks: AsyncIterable<Buffer>, options: EncodeOptions): AsyncIterable<Buffer>;
  readonly decode: Decoder;
  /** Decodes small data in one step, which saves copies. It fails if the result would have more than `size` bytes. */
  readonly decodeWhole?: (bytes: Buffer, size: number) => Promise<Buffer>;
}

/**
 * A decoder throws a plain `Error` if the data is corrupt, and the caller adds the file's name. An output chunk is
 * valid until the next is asked for.
 */
export type Decoder = (chunks: Iterable<Buffer>) => AsyncIterable<Buffer>;

/** The data may be valid, but decoding it needs more memory than is allowed or available. */
export class DecoderLimit extends Error {}

export const LEVELS = { zlib: { min: 1, max: 9 }, zstd: { min: 1, max: 22 } } as const;

export type CodecName = keyof typeof LEVELS;
