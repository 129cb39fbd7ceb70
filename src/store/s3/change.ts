/**
 * One try at a change to a bucket. It lists each build once, and answers from that listing, so the number of requests
 * does not depend on the size of the bucket. Uploads take effect at once, and removals when the try is committed.
 *
 * S3 has no transactions, so a writer and a remover of one build find each other like this:
 *
 * - The remover takes the build's lock, lists the build again, and removes nothing if it has changed.
 * - The writer lists the build after its last upload, and starts again if the lock is held or an object is gone.
 *
 * If the remover's listing misses the last upload, then the lock was taken before the writer's listing. That listing
 * then shows either the lock, or what the remover has done.
 */
import { FilePool } from '../../fs/file-pool';
import { toSource } from '../../fs/spilled-content';
import { crcOf, range } from '../../io/extent';
import { forEachConcurrently } from '../../io/parallel';
import type { Source } from '../../io/source';
import { checksumOf } from '../checksum';
import { parseKey } from '../layout';
import { type FileStatus, type FileToStore, type PutResult, type StorageChange, WriteConflict } from '../storage';
import type { Bucket, S3Object } from './bucket';
import { buildDirectoryOf, isHeld, isLockKey, lockKeyIn, waitForRelease, withLock } from './lock';
import { BucketReader, etagOf, statusOf } from './reader';
import type { Uploader } from './uploader';

type Objects = ReadonlyMap<string, S3Object>;

export interface CreatedFile extends Pick<FileToStore, 'id' | 'kind'> {
  readonly key: string;
  readonly etag: string;
  readonly sha256: string;
}

export class BucketChange extends BucketReader implements StorageChange {
  readonly pool = new FilePool();
  /** The objects that this try has put where there were none. */
  readonly created: CreatedFile[] = [];
  /** What each build's directory held when it was first read. */
  private readonly listings = new Map<string, Promise<Objects>>();
  private readonly checksums = new Map<string, Promise<string>>();
  private readonly downloads = new Map<string, Promise<Source>>();
  /** The ETag of each key that was written. */
  private readonly written = new Map<string, string>();
  private readonly removals: FileStatus[] = [];
  private readonly startedAt = performance.now();

  constructor(
    bucket: Bucket,
    /** It is undefined in a dry run. */
    private readonly uploader: Uploader | undefined,
  ) {
    super(bucket);
  }

  override async stat(key: string): Promise<FileStatus | undefined> {
    const directory = buildDirectoryOf(key);
    if (directory === undefined) return super.stat(key);
    const object = (await this.listingOf(directory)).get(key);
    return object && statusOf(object);
  }

  override async *list(directory: string, options: { shallow?: boolean } = {}): AsyncIterable<FileStatus> {
    const isOfBuild = !options.shallow && buildDirectoryOf(lockKeyIn(directory)) === directory;
    if (!isOfBuild) yield* super.list(directory, options);
    else
      for (const object of (await this.listingOf(directory)).values())
        if (!isLockKey(object.key)) yield statusOf(object);
  }

  override open(file: FileStatus): Promise<Source> {
    return remember(this.downloads, file.key, () => super.open(file, this.pool));
  }

  override sha256(file: FileStatus): Promise<string> {
    return remember(this.checksums, file.key, () => super.sha256(file, this.pool));
  }

  async put(
    key: string,
    { content, crc32, kind, id }: FileToStore,
    expected: FileStatus | undefined,
  ): Promise<PutResult> {
    // The checksum goes ahead of the bytes, and a request may have to be sent again, so both need a file to read.
    const source = await toSource(content, this.pathOf(key), this.pool);
    const sha256 = await checksumOf(source);
    if (this.uploader) {
      const replaces = expected && etagOf(expected);
      const { etag, isOwn } = await this.uploader.put(
        { key, source, sha256, replaces },
        kind === 'record',
        this.startedAt,
      );
      this.written.set(key, etag);
      if (isOwn && !expected) this.created.push({ key, etag, sha256, kind, id });
    }
    return { size: source.size, crc: crc32 ? await crcOf(range(source)) : 0, sha256: () => Promise.resolve(sha256) };
  }

  async alias(): Promise<boolean> {
    return false;
  }

  async touch(): Promise<boolean> {
    return false;
  }

  async remove(expected: FileStatus): Promise<void> {
    if (this.uploader) this.removals.push(expected);
  }

  /** Throws `WriteConflict` if another writer got in the way. */
  async commit(): Promise<void> {
    for (const directory of new Set(Array.from(this.written.keys(), buildDirectoryOf)))
      if (directory !== undefined) await this.checkWritten(directory);
    for (const directory of new Set(this.removals.map(({ key }) => buildDirectoryOf(key))))
      await this.removeFrom(
        directory,
        this.removals.filter(({ key }) => buildDirectoryOf(key) === directory),
      );
  }

  protected override changed(): Error {
    return new WriteConflict();
  }

  private async checkWritten(directory: string): Promise<void> {
    const now = await this.listAnew(directory);
    if (isHeld(this.bucket, now.get(lockKeyIn(directory)))) {
      await waitForRelease(this.bucket, lockKeyIn(directory));
      throw new WriteConflict();
    }
    const read = [...((await this.listings.get(directory))?.values() ?? [])];
    for (const [key, etag] of new Map([...read.map(({ key, etag }) => [key, etag] as const), ...this.written])) {
      if (buildDirectoryOf(key) !== directory || isLockKey(key)) continue;
      // A writer who has replaced our record had read it, and has kept what it says.
      const isThere = parseKey(key)?.role === 'record' ? now.has(key) : now.get(key)?.etag === etag;
      if (!isThere) throw new WriteConflict();
    }
  }

  private removeFrom(directory: string | undefined, files: readonly FileStatus[]): Promise<void> {
    return withLock(this.bucket, directory, async (confirm) => {
      if (directory !== undefined) await this.checkUnchanged(directory, files);
      const remove = async ({ key }: FileStatus): Promise<void> => {
        await confirm();
        await this.bucket.delete(key);
      };
      // There can be thousands of sources. The other files keep their order, which has the record last.
      const isSource = ({ key }: FileStatus): boolean => parseKey(key)?.role === 'source';
      await forEachConcurrently(files.filter(isSource), this.concurrency, remove);
      for (const file of files) if (!isSource(file)) await remove(file);
    });
  }

  private async checkUnchanged(directory: string, files: readonly FileStatus[]): Promise<void> {
    const read = Array.from((await this.listingOf(directory)).values(), statusOf);
    const versions = new Map([...read, ...files].map(({ key, version }) => [key, version]));
    for (const object of (await this.listAnew(directory)).values()) {
      const { key, etag } = object;
      if (!isLockKey(key) && this.written.get(key) !== etag && versions.get(key) !== statusOf(object).version)
        throw new WriteConflict();
    }
  }

  private listingOf(directory: string): Promise<Objects> {
    return remember(this.listings, directory, () => this.listAnew(directory));
  }

  private async listAnew(directory: string): Promise<Objects> {
    const objects = new Map<string, S3Object>();
    for await (const object of this.bucket.list(`${directory}/`)) objects.set(object.key, object);
    return objects;
  }
}

function remember<T>(known: Map<string, T>, key: string, make: () => T): T {
  const value = known.get(key) ?? make();
  known.set(key, value);
  return value;
}
