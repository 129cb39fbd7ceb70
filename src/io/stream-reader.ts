/** Reads a stream in pieces of the caller's choosing. */

export type Chunks = Iterable<Buffer> | AsyncIterable<Buffer>;

/** The stream ended where its format says that more must come. */
export class CutShort extends Error {
  constructor() {
    super('it is cut short');
  }
}

/** The producer may reuse a chunk as soon as the next is asked for. The code that creates a reader must close it. */
export class StreamReader {
  /** How many bytes have been consumed. */
  position = 0;
  private readonly chunks: Iterator<Buffer> | AsyncIterator<Buffer>;
  private unread: Buffer = Buffer.alloc(0);

  constructor(chunks: Chunks) {
    this.chunks = Symbol.asyncIterator in chunks ? chunks[Symbol.asyncIterator]() : chunks[Symbol.iterator]();
  }

  /**
   * Returns the next `size` bytes, or all that are left, without consuming them. They are valid until the next call.
   */
  async peek(size: number): Promise<Buffer> {
    while (this.unread.length < size) {
      const kept = Buffer.from(this.unread);
      const next = await this.chunks.next();
      this.unread = next.done ? kept : kept.length > 0 ? Buffer.concat([kept, next.value]) : next.value;
      if (next.done) break;
    }
    return this.unread.subarray(0, size);
  }

  async atEnd(): Promise<boolean> {
    return (await this.peek(1)).length === 0;
  }

  /** Yields the next `size` bytes in pieces, each valid until the next is asked for. */
  async *take(size: number): AsyncGenerator<Buffer> {
    for (let left = size; left > 0;) {
      if (await this.atEnd()) throw new CutShort();
      const piece = this.consume(left);
      left -= piece.length;
      yield piece;
    }
  }

  async *rest(): AsyncGenerator<Buffer> {
    while (!(await this.atEnd())) yield this.consume(Infinity);
  }

  /** Returns a private copy of the next `size` bytes. The caller must make sure that `size` is reasonable. */
  async read(size: number): Promise<Buffer> {
    if (size <= this.unread.length) return Buffer.from(this.consume(size));
    const bytes = Buffer.allocUnsafe(size);
    let filled = 0;
    for await (const piece of this.take(size)) filled += piece.copy(bytes, filled);
    return bytes;
  }

  async skip(size: number): Promise<void> {
    for (const end = this.position + size; this.position < end; this.consume(end - this.position)) {
      if (await this.atEnd()) throw new CutShort();
    }
  }

  async skipToMultipleOf(alignment: number): Promise<void> {
    await this.skip((alignment - (this.position % alignment)) % alignment);
  }

  async close(): Promise<void> {
    await this.chunks.return?.();
  }

  private consume(most: number): Buffer {
    const piece = this.unread.subarray(0, most);
    this.unread = this.unread.subarray(piece.length);
    this.position += piece.length;
    return piece;
  }
}

export async function withReader<T>(chunks: Chunks, use: (reader: StreamReader) => Promise<T>): Promise<T> {
  const reader = new StreamReader(chunks);
  try {
    return await use(reader);
  } finally {
    await reader.close();
  }
}
