/**
 * Every output file goes through this writer. It reads extents straight into a few reused buffers, and writes those
 * while it reads on.
 */
import { DbgtoolError } from '../base/errors';
import { type Crc32, crcAfterZeros, joinCrcs } from './crc32';
import { chunksOf, type Extent, literal, type RangeExtent, readInto, type SizedExtent } from './extent';
import type { Sink } from './sink';

const BUFFER_SIZE = 1 << 20;
const MAX_PENDING_WRITES = 3;
const MAX_SPARE_BUFFERS = 8;

/** All writers share these buffers, so that a tree of small files does not allocate for each. */
const spareBuffers: Buffer[] = [];

function recycle(buffer: Buffer): void {
  if (spareBuffers.length < MAX_SPARE_BUFFERS) spareBuffers.push(buffer);
}

export interface WriterOptions {
  /** The CRC function to use, if the CRC of the output is wanted. */
  readonly crc32?: Crc32;
  /** This is called with the size of each write. It may throw to stop the work. */
  readonly onWritten?: (size: number) => void;
}

export interface Written {
  readonly size: number;
  /** The CRC of the output, or zero if the writer was given no CRC function. */
  readonly crc: number;
}

export class ExtentWriter {
  /** How many bytes have been appended. */
  position = 0;
  /**
   * Where each extent from `appendOnRecord` was written. `elf/program-check.ts` uses this to prove that the program has
   * not moved.
   */
  readonly copies = new WeakMap<Extent, number>();

  private crc = 0;
  private buffer: Buffer | undefined;
  private buffered = 0;
  private readonly pending: Promise<void>[] = [];
  private readonly patches: { bytes: Buffer; position: number }[] = [];

  constructor(
    private readonly sink: Sink,
    private readonly options: WriterOptions = {},
  ) {}

  append(extent: Extent): Promise<void> {
    switch (extent.kind) {
      case 'zeros':
        return this.padTo(this.position + extent.size);
      case 'bytes':
      case 'range':
        return this.copy(extent);
      case 'mapped':
      case 'stream':
        return this.appendParts(extent.kind === 'mapped' ? chunksOf(extent) : extent.parts());
    }
  }

  appendOnRecord(extent: Extent): Promise<void> {
    this.copies.set(extent, this.position);
    return this.append(extent);
  }

  appendBytes(bytes: Buffer): Promise<void> {
    return this.copy(literal(bytes));
  }

  /** Appends zeros up to `position`. */
  async padTo(position: number): Promise<void> {
    const size = position - this.position;
    if (size === 0) return;
    if (size < 0) throw new DbgtoolError('internal', null, `internal error: two extents overlap at ${position}`);
    if (this.options.crc32) this.crc = crcAfterZeros(this.crc, size);
    if (size < BUFFER_SIZE - this.buffered) {
      this.room(size).fill(0);
      this.buffered += size;
    } else {
      await this.flush();
    }
    this.position = position;
  }

  /** Replaces zeros that were appended earlier, for a header that depends on what follows it. */
  patch(position: number, bytes: Buffer): void {
    const { crc32 } = this.options;
    if (crc32) {
      // A CRC is linear: changing some bytes changes it by the CRC of the difference.
      const difference = crc32(bytes, 0) ^ crcAfterZeros(0, bytes.length);
      this.crc = joinCrcs(difference, this.crc, this.position - position - bytes.length);
    }
    const offsetInBuffer = position - (this.position - this.buffered);
    if (this.buffer && offsetInBuffer >= 0) bytes.copy(this.buffer, offsetInBuffer);
    else this.patches.push({ bytes, position });
  }

  async finish(): Promise<Written> {
    if (this.buffer) {
      this.sink.writeNow(this.buffer.subarray(0, this.buffered), this.position - this.buffered);
      this.options.onWritten?.(this.buffered);
      recycle(this.buffer);
      this.buffer = undefined;
      this.buffered = 0;
    }
    await Promise.all(this.pending);
    for (const { bytes, position } of this.patches) this.sink.writeNow(bytes, position);
    this.sink.end(this.position);
    return { size: this.position, crc: this.crc };
  }

  /** Waits until no write is under way, whatever its outcome, so that the file can be closed. */
  async settle(): Promise<void> {
    await Promise.allSettled(this.pending);
  }

  private async appendParts(parts: Iterable<Buffer> | AsyncIterable<Buffer | RangeExtent>): Promise<void> {
    for await (const part of parts) await this.copy(Buffer.isBuffer(part) ? literal(part) : part);
  }

  private async copy(extent: SizedExtent): Promise<void> {
    const { crc32 } = this.options;
    const isRange = extent.kind === 'range';
    // A range gets a CRC of its own, which the origin note needs too.
    let crc = isRange ? 0 : this.crc;
    for (let done = 0; done < extent.size;) {
      const target = this.room(extent.size - done);
      readInto(extent, target, done);
      if (crc32) crc = crc32(target, crc);
      done += target.length;
      this.buffered += target.length;
      this.position += target.length;
      if (this.buffered === BUFFER_SIZE) await this.flush();
    }
    if (!crc32) return;
    if (isRange) extent.crc = crc;
    this.crc = isRange ? joinCrcs(this.crc, crc, extent.size) : crc;
  }

  private room(wanted: number): Buffer {
    this.buffer ??= spareBuffers.pop() ?? Buffer.allocUnsafeSlow(BUFFER_SIZE);
    return this.buffer.subarray(this.buffered, Math.min(BUFFER_SIZE, this.buffered + wanted));
  }

  private async flush(): Promise<void> {
    const { buffer, buffered } = this;
    if (!buffer) return;
    this.buffer = undefined;
    this.buffered = 0;
    const write = this.sink.write(buffer.subarray(0, buffered), this.position - buffered);
    // A failure is reported when `pending` is awaited, which may be later than it happens.
    write.then(
      () => recycle(buffer),
      () => undefined,
    );
    this.pending.push(write);
    this.options.onWritten?.(buffered);
    if (this.pending.length >= MAX_PENDING_WRITES) await this.pending.shift();
  }
}
