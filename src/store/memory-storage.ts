/** A storage in memory, on which the rules of the store are tested in milliseconds. Its writes take effect at once. */
import { FilePool } from '../fs/file-pool';
import { writeContent } from '../io/content';
import { MemorySink } from '../io/sink';
import { BufferSource, type Source } from '../io/source';
import { ExtentWriter } from '../io/writer';
import { checksumOf } from './checksum';
import type { Alias } from './layout';
import {
  type FileStatus,
  type FileToStore,
  type PutResult,
  type Storage,
  type StorageChange,
  type WithWarnings,
  WriteConflict,
} from './storage';

/** A file's bytes, or the key that a symlink leads to. */
type Held = Buffer | string;

export class MemoryStorage implements Storage, StorageChange {
  readonly pool = new FilePool();
  private readonly files = new Map<string, { held: Held; modified: number; serial: number }>();
  private serial = 0;

  constructor(readonly hasSymlinks = true) {}

  /** Writes past the store, as another program would. `undefined` removes the key. */
  set(key: string, held: Held | undefined, modified = Date.now()): void {
    if (held === undefined) this.files.delete(key);
    else this.files.set(key, { held, modified, serial: this.serial++ });
  }

  pathOf(key: string): string {
    return `memory/${key}`;
  }

  async stat(key: string): Promise<FileStatus | undefined> {
    const own = this.files.get(key);
    if (!own) return undefined;
    const realKey = this.follow(key);
    const real = this.files.get(realKey);
    const status = {
      key,
      size: real?.held.length ?? 0,
      modified: real?.modified ?? 0,
      version: `${own.serial} ${real?.serial}`,
    };
    if (typeof own.held !== 'string') return status;
    return { ...status, link: { text: own.held, isDangling: !real, realKey: real && realKey } };
  }

  async *list(directory: string, { shallow }: { shallow?: boolean } = {}): AsyncIterable<FileStatus> {
    const prefix = directory === '.' ? '' : `${directory}/`;
    for (const key of [...this.files.keys()].sort()) {
      const isListed = key.startsWith(prefix) && !(shallow && key.includes('/', prefix.length));
      const status = isListed ? await this.stat(key) : undefined;
      if (status) yield status;
    }
  }

  async open({ key }: FileStatus): Promise<Source> {
    const held = this.files.get(this.follow(key))?.held;
    if (!Buffer.isBuffer(held)) throw new WriteConflict();
    return new BufferSource(this.pathOf(key), held);
  }

  async peek<T>(file: FileStatus, read: (source: Source) => Promise<T> | T): Promise<T> {
    return read(await this.open(file));
  }

  async sha256(file: FileStatus): Promise<string> {
    return checksumOf(await this.open(file));
  }

  async change<T extends WithWarnings>(work: (change: StorageChange) => Promise<T>): Promise<T> {
    for (;;) {
      try {
        return await work(this);
      } catch (error) {
        if (!(error instanceof WriteConflict)) throw error;
      }
    }
  }

  async put(key: string, { content, crc32 }: FileToStore, expected: FileStatus | undefined): Promise<PutResult> {
    const sink = new MemorySink();
    const out = new ExtentWriter(sink, { crc32 });
    await writeContent(out, content);
    const written = await out.finish();
    this.replace(key, sink.bytes, expected);
    return { ...written, sha256: () => checksumOf(new BufferSource(key, sink.bytes)) };
  }

  async alias({ key, target }: Alias, expected: FileStatus | undefined): Promise<boolean> {
    if (this.hasSymlinks && expected?.link?.text !== target) this.replace(key, target, expected);
    return this.hasSymlinks;
  }

  async remove(expected: FileStatus): Promise<void> {
    this.replace(expected.key, undefined, expected);
  }

  async touch({ key }: FileStatus): Promise<boolean> {
    this.set(this.follow(key), this.files.get(this.follow(key))?.held);
    return true;
  }

  private replace(key: string, held: Held | undefined, expected: FileStatus | undefined): void {
    if (this.files.get(key)?.serial.toString() !== expected?.version.split(' ')[0]) throw new WriteConflict();
    this.set(key, held);
  }

  private follow(key: string): string {
    const held = this.files.get(key)?.held;
    return typeof held === 'string' ? this.follow(held) : key;
  }
}
