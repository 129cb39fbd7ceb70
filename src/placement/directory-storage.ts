/** A store in a directory. Each change is one transaction, so all of it is committed or none. */
import type { BigIntStats } from 'node:fs';
import { dirname, isAbsolute } from 'node:path';
import type { FilePool } from '../fs/file-pool';
import { FileSource } from '../fs/file-source';
import {
  inDirectory,
  isSameFile,
  lstat,
  pathWithin,
  readLink,
  realPath,
  stat,
  statIfPossible,
  versionOf,
} from '../fs/paths';
import type { StagingOptions } from '../fs/staged-file';
import { walk, type WalkEntry } from '../fs/walk';
import { writeContent } from '../io/content';
import { BufferSource, type Source } from '../io/source';
import { checksumOf } from '../store/checksum';
import { type Alias, isUnderTopDirectory } from '../store/layout';
import type {
  FileStatus,
  FileToStore,
  PutResult,
  Storage,
  StorageChange,
  StorageReader,
  WithWarnings,
} from '../store/storage';
import { ORDER, type Order, Transaction } from './transaction';

const NO_CONTENT = new BufferSource('nothing', Buffer.alloc(0));

class DirectoryReader implements StorageReader {
  private realRoot: string | undefined;

  /** With `sweeps`, a listing also removes the temporary files of killed runs. */
  constructor(
    protected readonly root: string,
    private readonly sweeps = false,
  ) {}

  get hasSymlinks(): boolean {
    return true;
  }

  pathOf(key: string): string {
    return isAbsolute(key) ? key : inDirectory(this.root, key);
  }

  stat(key: string): Promise<FileStatus | undefined> {
    return Promise.resolve(this.statusOf(key, this.look(this.pathOf(key))));
  }

  async *list(directory: string, { shallow }: { shallow?: boolean } = {}): AsyncIterable<FileStatus> {
    const top = this.pathOf(directory);
    if (!stat(top)?.isDirectory()) return;
    const skip = ({ stats }: WalkEntry): boolean => shallow === true && stats.isDirectory();
    for (const { relativePath, stats } of walk(top, { skip, sweep: this.sweeps })) {
      const status = this.statusOf(inDirectory(directory, relativePath), stats);
      if (status) yield status;
    }
  }

  async open(file: FileStatus, pool: FilePool): Promise<Source> {
    return Promise.resolve(pool.add(this.realPathOf(file)));
  }

  async peek<T>(file: FileStatus, read: (source: Source) => Promise<T> | T): Promise<T> {
    const source = FileSource.open(this.realPathOf(file));
    try {
      return await read(source);
    } finally {
      source.close();
    }
  }

  async sha256(file: FileStatus, pool: FilePool): Promise<string> {
    return checksumOf(await this.open(file, pool));
  }

  isSameFile(file: FileStatus, { name, version }: Source): boolean {
    return version !== undefined && isSameFile(this.pathOf(file.key), name);
  }

  protected look(path: string): BigIntStats | undefined {
    return lstat(path);
  }

  protected realPathOf({ key, link }: FileStatus): string {
    return this.pathOf(link?.realKey ?? link?.outsidePath ?? key);
  }

  protected statusOf(key: string, stats: BigIntStats | undefined): FileStatus | undefined {
    if (stats?.isFile())
      return { key, size: Number(stats.size), modified: Number(stats.mtimeMs), version: versionOf(stats) };
    if (!stats?.isSymbolicLink()) return undefined;
    const path = this.pathOf(key);
    const [text, target] = [readLink(path), statIfPossible(path)];
    if (!target?.isFile())
      return { key, size: 0, modified: 0, version: versionOf(stats), link: { text, isDangling: true } };
    const real = realPath(path);
    const realKey = pathWithin((this.realRoot ??= realPath(this.root)), real);
    // A binary outside the store can be rebuilt at any time, and that is no change to the store.
    const version = `${versionOf(stats)} ${realKey === undefined ? '' : versionOf(target)}`;
    const link = { text, isDangling: false, realKey, outsidePath: realKey === undefined ? real : undefined };
    return { key, size: Number(target.size), modified: Number(target.mtimeMs), version, link };
  }
}

export class DirectoryStorage extends DirectoryReader implements Storage {
  constructor(
    root: string,
    private readonly options: StagingOptions & { readonly sweeps?: boolean },
  ) {
    super(root, options.sweeps);
  }

  async change<T extends WithWarnings>(work: (change: StorageChange) => Promise<T>): Promise<T> {
    const [result, { warnings }] = await Transaction.run(
      this.options,
      async (transaction) =>
        [
          await work(new DirectoryChange(this.root, transaction, ORDER.usual, this.options.startedAt)),
          transaction,
        ] as const,
    );
    return { ...result, warnings: [...result.warnings, ...warnings] };
  }
}

/**
 * Makes the changes to a store a part of a transaction that is under way. That is how `split` commits a debug set
 * together with its binary. Every key that is read joins the read set, so a write need not check `expected` itself.
 */
export class DirectoryChange extends DirectoryReader implements Storage, StorageChange {
  constructor(
    root: string,
    private readonly transaction: Transaction,
    private readonly order: Order = ORDER.usual,
    /** The date of new files. One command gives all its builds the same, since its order says nothing of their ages. */
    private readonly modified?: number,
  ) {
    super(root);
    transaction.directories.shareWithGroupOf(root);
  }

  get pool(): FilePool {
    return this.transaction.pool;
  }

  override get hasSymlinks(): boolean {
    return this.transaction.canSymlinkIn(this.root);
  }

  change<T>(work: (change: StorageChange) => Promise<T>): Promise<T> {
    return work(this);
  }

  async put(key: string, { content, kind, crc32, isMoved }: FileToStore): Promise<PutResult> {
    const { transaction, order } = this;
    const path = this.pathOf(key);
    if (isMoved && typeof content !== 'function') {
      transaction.plan(path, { kind: 'hard-link', of: realPath(content.name) }, order);
      return { size: content.size, crc: 0, sha256: () => checksumOf(content) };
    }
    transaction.createDirectory(dirname(path));
    const file = transaction.stage(
      path,
      path,
      { mode: kind === 'executable' ? 0o755 : 0o644, modified: this.modified },
      crc32,
      order,
    );
    try {
      await writeContent(file.out, content);
      // A dry run writes neither this file nor the record that would hold its checksum.
      const written = (): Source => (file.temporaryPath === undefined ? NO_CONTENT : this.pool.add(file.temporaryPath));
      return {
        ...(await file.finish()),
        sha256: () => checksumOf(typeof content === 'function' ? written() : content),
      };
    } catch (error) {
      transaction.cancel(path);
      throw error;
    }
  }

  alias({ key, target, isForGdb }: Alias): Promise<boolean> {
    const options = { isNeeded: isForGdb, order: this.order };
    return Promise.resolve(this.transaction.symlink(this.pathOf(key), this.pathOf(target), options));
  }

  remove({ key }: FileStatus): Promise<void> {
    const { transaction } = this;
    transaction.look(this.pathOf(key));
    transaction.plan(this.pathOf(key), { kind: 'remove' }, this.order);
    for (let directory = dirname(key); isUnderTopDirectory(directory); directory = dirname(directory))
      transaction.directories.tidy(this.pathOf(directory));
    return Promise.resolve();
  }

  touch(file: FileStatus): Promise<boolean> {
    if (file.modified >= (this.transaction.options.startedAt ?? Infinity)) return Promise.resolve(true);
    const path = this.realPathOf(file);
    const isAllowed = [0, Number(this.look(path)?.uid)].includes(process.geteuid?.() ?? 0);
    if (isAllowed) this.transaction.touch(path);
    return Promise.resolve(isAllowed);
  }

  protected override look(path: string): BigIntStats | undefined {
    const stats = this.transaction.look(path);
    if (stats?.isSymbolicLink() && statIfPossible(path)) this.transaction.follow(path);
    return stats;
  }
}
