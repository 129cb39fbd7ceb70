/**
 * The store inside a tarball that is being put together. Its keys count from `usr/lib/debug`, and it has one writer.
 */
import { relative } from 'node:path';
import { DbgtoolError, required } from '../base/errors';
import { type FilePool, identityOf } from '../fs/file-pool';
import { spill } from '../fs/temporary';
import type { Source } from '../io/source';
import { checksumOf } from '../store/checksum';
import type { Alias } from '../store/layout';
import {
  type FileStatus,
  type FileToStore,
  type PutResult,
  realKeyOf,
  type Storage,
  type StorageChange,
} from '../store/storage';
import type { Bundle, BundledFile } from './bundle';
import { DEBUG_ROOT } from './manifest';

export class TarballStorage implements Storage, StorageChange {
  readonly hasSymlinks = true;

  /** `pool` keeps the members that had to be made early, so that another file could be compared with them. */
  constructor(
    private readonly bundle: Bundle,
    readonly pool: FilePool,
  ) {}

  pathOf(key: string): string {
    return `${DEBUG_ROOT}/${key}`;
  }

  async stat(key: string): Promise<FileStatus | undefined> {
    const real = this.bundle.resolve(this.pathOf(key));
    const file = real === undefined ? undefined : this.bundle.fileAt(real);
    if (real === undefined || !file) return undefined;
    // A member that is yet to be made has no size. It gets -1, so that no other file is taken to be equal to it.
    const status = {
      key,
      size: typeof file.content === 'function' ? -1 : file.content.size,
      modified: 0,
      version: real,
    };
    const realKey = relative(DEBUG_ROOT, real);
    return realKey === key ? status : { ...status, link: { text: real, isDangling: false, realKey } };
  }

  async *list(directory: string, { shallow }: { shallow?: boolean } = {}): AsyncIterable<FileStatus> {
    const prefix = `${this.pathOf(directory)}/`;
    for (const path of this.bundle.paths) {
      const isListed = path.startsWith(prefix) && !(shallow && path.includes('/', prefix.length));
      const status = isListed ? await this.stat(relative(DEBUG_ROOT, path)) : undefined;
      if (status) yield status;
    }
  }

  async open(status: FileStatus): Promise<Source> {
    const { path, file } = this.memberOf(status);
    if (typeof file.content !== 'function') return file.content;
    const content = this.pool.adopt(await spill(file.origin, file.content));
    this.bundle.replace(path, { ...file, content });
    return content;
  }

  async peek<T>(file: FileStatus, read: (source: Source) => Promise<T> | T): Promise<T> {
    return read(await this.open(file));
  }

  async sha256(file: FileStatus): Promise<string> {
    return checksumOf(await this.open(file));
  }

  isSameFile(status: FileStatus, source: Source): boolean {
    const { content } = this.memberOf(status).file;
    return typeof content !== 'function' && identityOf(content) === identityOf(source);
  }

  change<T>(work: (change: StorageChange) => Promise<T>): Promise<T> {
    return work(this);
  }

  async put(
    key: string,
    { content, kind, id, origin }: FileToStore,
    expected: FileStatus | undefined,
  ): Promise<PutResult> {
    if (kind === 'record')
      throw new DbgtoolError('internal', origin, 'internal error: a tarball has a manifest instead');
    const file = { kind, buildId: id.hex, content, origin };
    if (expected) this.bundle.replace(this.pathOf(key), file);
    else this.bundle.add(this.pathOf(key), file);
    const sha256 = async (): Promise<string> => this.sha256(required(await this.stat(key), 'member'));
    return { size: typeof content === 'function' ? 0 : content.size, crc: 0, sha256 };
  }

  async alias({ key, target }: Alias, expected: FileStatus | undefined): Promise<boolean> {
    const [path, real] = [this.pathOf(key), this.pathOf(target)];
    // A debug file that has moved to its build's own directory leaves a link behind, and its other links follow it.
    if (expected && !expected.link && this.bundle.fileAt(path)?.content === this.bundle.fileAt(real)?.content)
      this.bundle.remove(path, real);
    return this.bundle.link(path, real);
  }

  async remove({ key }: FileStatus): Promise<void> {
    this.bundle.remove(this.pathOf(key));
  }

  /** Every member of a tarball has the same date. */
  async touch(): Promise<boolean> {
    return true;
  }

  private memberOf(status: FileStatus): { path: string; file: BundledFile } {
    const path = this.pathOf(realKeyOf(status) ?? status.key);
    return { path, file: required(this.bundle.fileAt(path), 'member') };
  }
}
