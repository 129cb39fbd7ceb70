/** A file that is read by position. It remembers which version it opened, so that a change under way is noticed. */
import { type BigIntStats, close, closeSync, constants, fstatSync, openSync, readSync } from 'node:fs';
import { attempt, DbgtoolError } from '../base/errors';
import { Source } from '../io/source';
import { native, stat, versionOf } from './paths';

const MAX_PRELOAD_SIZE = 256 << 10;
const FEW_FILES = 8;

let smallFilesClosed = 0;

/** Headers and short sections are read in pieces of a few bytes, one beside the other. So the last block is kept. */
const BLOCK_SIZE = 4096;
const lastBlock = { owner: undefined as FileSource | undefined, start: 0, bytes: Buffer.allocUnsafeSlow(BLOCK_SIZE) };

export class FileSource extends Source {
  private content: Buffer | undefined;

  /** The source takes over `fd`, and `close` closes it. */
  constructor(
    readonly path: string,
    readonly fd: number,
    readonly stats: BigIntStats = attempt(path, 'open', () => fstatSync(fd, { bigint: true })),
  ) {
    super(path, Number(stats.size));
  }

  /** Opens a regular file. If `earlier` is given, the file must still be the version that those stats describe. */
  static open(path: string, earlier?: BigIntStats): FileSource {
    // Without O_NONBLOCK, opening a FIFO waits for a writer.
    const fd = attempt(path, 'open', () => openSync(native(path), constants.O_RDONLY | constants.O_NONBLOCK));
    const source = new FileSource(path, fd);
    const hasChanged = earlier !== undefined && versionOf(source.stats) !== versionOf(earlier);
    if (source.stats.isFile() && !hasChanged) return source;
    source.close();
    if (hasChanged) throw changed(path);
    throw new DbgtoolError('not-elf', path, source.stats.isDirectory() ? 'is a directory' : 'is not a regular file');
  }

  /** Reads a small file into memory at once, which is cheaper than the dozens of small reads that a job makes. */
  preload(): void {
    if (this.size <= MAX_PRELOAD_SIZE) this.content = this.read(0, this.size);
  }

  protected fill(target: Buffer, offset: number): void {
    if (this.content) return void this.content.copy(target, 0, offset, offset + target.length);
    const at = offset % BLOCK_SIZE;
    if (target.length === 0 || at + target.length > BLOCK_SIZE) return this.readFromDisk(target, offset);
    this.blockAt(offset - at).copy(target, 0, at, at + target.length);
  }

  private blockAt(start: number): Buffer {
    if (lastBlock.owner !== this || lastBlock.start !== start) {
      lastBlock.owner = undefined;
      this.readFromDisk(lastBlock.bytes.subarray(0, this.size - start), start);
      Object.assign(lastBlock, { owner: this, start });
    }
    return lastBlock.bytes;
  }

  private readFromDisk(target: Buffer, offset: number): void {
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
  const now = stat(path);
  if (!now || versionOf(now) !== versionOf(earlier)) throw changed(path);
}

export async function withFile<T>(path: string, use: (source: FileSource) => Promise<T> | T): Promise<T> {
  const source = FileSource.open(path);
  try {
    source.preload();
    return await use(source);
  } finally {
    // Closing a file that has been replaced frees its blocks, which is slow. libuv's threads do that in the background,
    // except for the first few small files, where starting the threads would cost more.
    if (source.size <= MAX_PRELOAD_SIZE && ++smallFilesClosed <= FEW_FILES) source.close();
    else close(source.fd, () => undefined);
  }
}
