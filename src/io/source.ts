import { DbgtoolError } from '../base/errors';
import { formatSize, hex } from '../base/quantities';

/** The largest table of names, symbols or headers that is read into one buffer. */
const MAX_TABLE_SIZE = 2 ** 30;

/** Bytes that are read by position: a file, a buffer, or a window on either. */
export abstract class Source {
  constructor(
    /** The name that error messages use. */
    readonly name: string,
    readonly size: number,
  ) {}

  protected abstract fill(target: Buffer, offset: number): void;

  /** A whole file on disk has a version: a text that is the same only for the same content at the same path. */
  get version(): string | undefined {
    return undefined;
  }

  /** Fails if the file behind it was written to or replaced since it was opened. */
  checkUnchanged(): void {}

  readInto(target: Buffer, offset: number): void {
    this.checkRange(offset, target.length, 'data');
    this.fill(target, offset);
  }

  read(offset: number, size: number, what = 'data'): Buffer {
    this.checkRange(offset, size, what);
    const bytes = this.allocate(size, what);
    this.fill(bytes, offset);
    return bytes;
  }

  /** Reads like `read`, but returns fewer bytes at the end of the source. */
  readUpTo(offset: number, size: number): Buffer {
    const start = Math.min(offset, this.size);
    return this.read(start, Math.min(size, this.size - start));
  }

  window(offset: number, size: number, name: string): Source {
    this.checkRange(offset, size, name);
    return new Window(name, size, this, offset);
  }

  checkRange(offset: number, size: number, what: string): void {
    if (offset >= 0 && size >= 0 && offset + size <= this.size) return;
    throw this.malformed(
      `cut short or corrupt: ${what} (${size} bytes at ${hex(offset)}) lies past its ${this.size} bytes`,
    );
  }

  allocate(size: number, what: string): Buffer {
    if (size <= MAX_TABLE_SIZE) return Buffer.allocUnsafe(size);
    const reason = `${what} takes ${formatSize(size)}, and the limit is ${formatSize(MAX_TABLE_SIZE)}`;
    throw new DbgtoolError('limit', this.name, reason);
  }

  malformed(reason: string): DbgtoolError {
    return new DbgtoolError('malformed', this.name, reason);
  }
}

class Window extends Source {
  constructor(
    name: string,
    size: number,
    private readonly parent: Source,
    private readonly start: number,
  ) {
    super(name, size);
  }

  protected fill(target: Buffer, offset: number): void {
    this.parent.readInto(target, this.start + offset);
  }

  override checkUnchanged(): void {
    this.parent.checkUnchanged();
  }
}

export class BufferSource extends Source {
  constructor(
    name: string,
    readonly bytes: Buffer,
  ) {
    super(name, bytes.length);
  }

  protected fill(target: Buffer, offset: number): void {
    this.bytes.copy(target, 0, offset, offset + target.length);
  }
}
