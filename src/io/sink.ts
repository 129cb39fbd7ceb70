import { ftruncateSync, write, writeSync } from 'node:fs';
import { attempt, toDbgtoolError } from '../base/errors';
import { isAllZero } from './extent';
import { letSignalsIn } from './parallel';

/** The destination of a writer's bytes. It starts as zeros, and no byte is written twice except by `writeNow`. */
export interface Sink {
  /** Writes in the background. The caller must not change `bytes` until the promise settles. */
  write(bytes: Buffer, position: number): Promise<void>;
  writeNow(bytes: Buffer, position: number): void;
  /** Sets the final size, which is past the last write if the output ends in zeros. */
  end(size: number): void;
}

export class FileSink implements Sink {
  private extent = 0;

  constructor(
    private readonly name: string,
    private readonly fd: number,
  ) {}

  async write(bytes: Buffer, position: number): Promise<void> {
    // A hole reads as zeros, so a sparse input stays sparse.
    if (isAllZero(bytes)) return letSignalsIn();
    this.extent = Math.max(this.extent, position + bytes.length);
    for (let done = 0; done < bytes.length;) {
      done += await new Promise<number>((resolve, reject) => {
        write(this.fd, bytes, done, bytes.length - done, position + done, (error, written) => {
          if (error) reject(toDbgtoolError(error, this.name, 'write'));
          else resolve(written);
        });
      });
    }
  }

  writeNow(bytes: Buffer, position: number): void {
    for (let done = 0; done < bytes.length;) {
      done += attempt(this.name, 'write', () => writeSync(this.fd, bytes, done, bytes.length - done, position + done));
      this.extent = Math.max(this.extent, position + done);
    }
  }

  end(size: number): void {
    if (size > this.extent) attempt(this.name, 'write', () => ftruncateSync(this.fd, size));
  }
}

/** This sink drops everything. It serves for a dry run, or to measure a size. */
export const NULL_SINK: Sink = {
  write: letSignalsIn,
  writeNow: () => undefined,
  end: () => undefined,
};

export class MemorySink implements Sink {
  bytes = Buffer.alloc(0);

  write(bytes: Buffer, position: number): Promise<void> {
    this.writeNow(bytes, position);
    return Promise.resolve();
  }

  writeNow(bytes: Buffer, position: number): void {
    const needed = position + bytes.length;
    if (needed > this.bytes.length) this.bytes = Buffer.concat([this.bytes], Math.max(needed, 2 * this.bytes.length));
    bytes.copy(this.bytes, position);
  }

  end(size: number): void {
    this.bytes = size > this.bytes.length ? Buffer.concat([this.bytes], size) : this.bytes.subarray(0, size);
  }
}
