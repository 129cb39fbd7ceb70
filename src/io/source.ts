import { type BigIntStats, close, closeSync, constants, fstatSync, openSync, readSync } from 'node:fs';
import { attempt, DbgtoolError } from '../errors';
import { formatSize, hex } from '../text/quantities';
import { native, statOf } from './paths';

/** The most that is ever held in one buffer: a table of names, symbols or headers. */
const MAX_TABLE_SIZE = 2 ** 30;

const MAX_PRELOAD_SIZE = 256 << 10;

/** Bytes that are read by position: a file, a buffer, or a window on either. */
export abstract class Source {
  constructor(
    /** What error messages call it. */
    readonly name: string,
    readonly size: number,
  ) {}

  protected abstract fill(target: Buffer, offset: number): void;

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

  /** As `read`, but stops at the end. */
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
    private readonly bytes: Buffer,
  ) {
    super(name, bytes.length);
  }

  protected fill(target: Buffer, offset: number): void {
    this.bytes.copy(target, 0, offset, offset + target.length);
  }
}

export class FileSource extends Source {
  private content: Buffer | undefined;

  /** Takes over `fd`. */
  constructor(
    readonly path: string,
    readonly fd: number,
    readonly stats: BigIntStats = attempt(path, 'open', () => fstatSync(fd, { bigint: true })),
  ) {
    super(path, Number(stats.size));
  }

  /** With `earlier`, it must still be the file that those stats describe. */
  static open(path: string, earlier?: BigIntStats): FileSource {
    // Without O_NONBLOCK, opening a FIFO waits for a writer.
    const fd = attempt(path, 'open', () => openSync(native(path), constants.O_RDONLY | constants.O_NONBLOCK));
    const source = new FileSource(path, fd);
    const hasChanged = earlier !== undefined && !isSameVersion(source.stats, earlier);
    if (source.stats.isFile() && !hasChanged) return source;
    source.close();
    if (hasChanged) throw changed(path);
    throw new DbgtoolError('not-elf', path, source.stats.isDirectory() ? 'is a folder' : 'is not a regular file');
  }

  /** A job reads a file in dozens of pieces. For a small file, one call for all of it is cheaper. */
  preload(): void {
    if (this.size <= MAX_PRELOAD_SIZE) this.content = this.read(0, this.size);
  }

  protected fill(target: Buffer, offset: number): void {
    if (this.content) return void this.content.copy(target, 0, offset, offset + target.length);
    for (let done = 0; done < target.length;) {
      const got = attempt(this.path, 'read', () =>
        readSync(this.fd, target, done, target.length - done, offset + done),
      );
      if (got === 0) throw changed(this.path);
      done += got;
    }
  }

  override checkUnchanged(): void {
    checkVersion(this.path, this.stats);
  }

  close(): void {
    try {
      closeSync(this.fd);
    } catch {
      // Nothing was written through this descriptor, so nothing can be lost.
    }
  }
}

function changed(path: string): DbgtoolError {
  return new DbgtoolError('changed', path, 'changed while it was being read; run again when it is finished');
}

export function checkVersion(path: string, earlier: BigIntStats): void {
  const now = statOf(path);
  if (!now || !isSameVersion(now, earlier)) throw changed(path);
}

function isSameVersion(a: BigIntStats, b: BigIntStats): boolean {
  return a.ino === b.ino && a.dev === b.dev && a.size === b.size && a.mtimeNs === b.mtimeNs;
}

export async function withFile<T>(path: string, use: (source: FileSource) => Promise<T> | T): Promise<T> {
  const source = FileSource.open(path);
  try {
    source.preload();
    return await use(source);
  } finally {
    // If the file has been replaced, this is the call that frees its blocks, so it is not waited for.
    close(source.fd, () => undefined);
  }
}
