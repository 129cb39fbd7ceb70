/** The limits on decompression bombs that docs/limits.md states. Every compressed input is counted against them. */
import { checkAborted, DbgtoolError } from '../base/errors';
import { formatSize } from '../base/quantities';
import { isAllZero } from '../io/extent';
import { letSignalsIn } from '../io/parallel';
import type { Source } from '../io/source';
import type { Chunks } from '../io/stream-reader';

/** Real debug info compresses less than twentyfold, so this ratio leaves a wide margin. */
const MAX_RATIO = 1000;
const FREE_DATA = 4 * 2 ** 30;
const FREE_ZEROS = 64 * 2 ** 30;
const BYTES_BETWEEN_SIGNAL_CHECKS = 4 << 20;

export interface AllowanceOptions {
  readonly signal?: AbortSignal;
  /** Lifts the limit on zeros. They are limited by default because they take time, although they take no disk space. */
  readonly anyZeros?: boolean;
}

/** Counts the bytes that one file on disk unpacks to, nested containers included, and throws past the limit. */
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
      if ((sincePause += chunk.length) < BYTES_BETWEEN_SIGNAL_CHECKS) continue;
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
