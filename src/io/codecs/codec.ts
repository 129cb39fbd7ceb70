export interface EncodeOptions {
  readonly level?: number;
  /** Use a bundled encoder, whose bytes do not depend on the host's libraries. */
  readonly portable?: boolean;
  readonly jobs: number;
}

/** Both directions stream. An input chunk may be reused by its producer as soon as the next is asked for. */
export interface Codec {
  encode(chunks: AsyncIterable<Buffer>, options: EncodeOptions): AsyncIterable<Buffer>;
  readonly decode: Decoder;
}

/**
 * Throws a plain `Error` if the data is corrupt; the caller knows which file to blame. An output chunk is valid until
 * the next is asked for.
 */
export type Decoder = (chunks: Iterable<Buffer>) => AsyncIterable<Buffer>;

/** The data may be sound, but decoding it takes more memory than is allowed or to be had. */
export class DecoderLimit extends Error {}

export const LEVELS = { zlib: { min: 1, max: 9 }, zstd: { min: 1, max: 22 } } as const;

export type CodecName = keyof typeof LEVELS;
