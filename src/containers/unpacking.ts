/** What every compressed input goes through: its decoder, and the limits on bombs that docs/limits.md states. */
import { checkAborted, DbgtoolError, messageOf } from '../base/errors';
import { formatSize } from '../base/quantities';
import { DecoderLimit } from '../io/codecs/codec';
import { compressionOf, loadDecoder } from '../io/codecs/identify';
import { chunksOf, isAllZero, range } from '../io/extent';
import { letSignalsIn } from '../io/parallel';
import type { Source } from '../io/source';
import type { Chunks } from '../io/stream-reader';
import type { ExtentWriter } from '../io/writer';

/** Real debug info shrinks less than twentyfold. */
const MAX_RATIO = 1000;
const FREE_DATA = 4 * 2 ** 30;
const FREE_ZEROS = 64 * 2 ** 30;
const BETWEEN_PAUSES = 4 << 20;

export interface AllowanceOptions {
  readonly signal?: AbortSignal;
  /** Whether zeros are free. They take no disk, but they do take time. */
  readonly anyZeros?: boolean;
}

/** How much one input may unpack to. */
export class Allowance {
  private data = 0;
  private zeros = 0;

  constructor(
    private readonly source: Source,
    private readonly options: AllowanceOptions = {},
  ) {}

  /** Passes `chunks` on, and counts them. */
  async *meter(chunks: Chunks): AsyncGenerator<Buffer> {
    let sincePause = 0;
    for await (const chunk of chunks) {
      if (isAllZero(chunk)) this.countZeros(chunk.length);
      else this.check((this.data += chunk.length), FREE_DATA, 'data');
      yield chunk;
      if ((sincePause += chunk.length) < BETWEEN_PAUSES) continue;
      sincePause = 0;
      await letSignalsIn();
    }
  }

  countZeros(size: number): void {
    this.check((this.zeros += size), this.options.anyZeros ? Infinity : FREE_ZEROS, 'zeros');
  }

  private check(size: number, free: number, what: string): void {
    checkAborted(this.options.signal, this.source.name);
    const limit = free + MAX_RATIO * this.source.size;
    if (size <= limit) return;
    const reason = `unpacks to more than ${formatSize(limit)} of ${what}, the limit for a file of its size`;
    throw new DbgtoolError('limit', this.source.name, reason);
  }
}

/** The content of a source that may be compressed. */
export async function decompress(source: Source): Promise<Chunks> {
  const start = source.readUpTo(0, 16);
  if (/^BZh[1-9]1AY&SY/.test(start.toString('latin1')))
    throw new DbgtoolError('unsupported', source.name, 'is compressed with bzip2, which dbgtool does not read');
  const compression = compressionOf(start);
  const chunks = chunksOf(range(source));
  return compression ? (await loadDecoder(compression, source.name))(chunks) : chunks;
}

/** Zeros are not copied, and a long run of them becomes a hole. */
export function appendSparsely(out: ExtentWriter, chunk: Buffer): Promise<void> {
  return isAllZero(chunk) ? out.padTo(out.position + chunk.length) : out.appendBytes(chunk);
}

/** Decoders and readers throw plain errors. `what` is what `source` was taken for. */
export function blame(source: Source, what: string, error: unknown): DbgtoolError {
  if (error instanceof DbgtoolError) return error;
  if (error instanceof DecoderLimit) return new DbgtoolError('limit', source.name, error.message);
  return new DbgtoolError('malformed', source.name, `not a sound ${what}: ${messageOf(error)}`, { cause: error });
}
