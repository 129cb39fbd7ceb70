/**
 * Looks builds up in a bucket that was given as a debug directory. Each part is downloaded when it is first asked for,
 * checked against the build-id and the record, and kept in the user's cache. The record is read once in each run, so
 * the cache never hides a change in the bucket. No step lists the bucket, so a reader needs only s3:GetObject.
 */
import { createHash } from 'node:crypto';
import { dirname } from 'node:path';
import { DbgtoolError, isUnreadable, required } from '../../base/errors';
import type { BuildId } from '../../elf/build-id';
import { readIdentity } from '../../elf/links';
import { withElf } from '../../elf/read';
import { canonicalPath, pathWithin } from '../../fs/paths';
import type { StagedFile, StagingOptions } from '../../fs/staged-file';
import { BufferSource } from '../../io/source';
import type { BucketUrl } from '../../store/bucket-url';
import { dwpAliases, entryKey, type EntryKind, ownDirectoryKey, recordKey, type StoreLayout } from '../../store/layout';
import { type BuildRecord, readRecord, recordedAt, type RecordedFile } from '../../store/record';
import { Bucket, type S3Object } from '../../store/s3/bucket';
import { download, downloadSmall } from '../../store/s3/download';
import { S3Error } from '../../store/s3/errors';
import { BucketCache } from './cache';

/** `store add` writes the first of these layouts. A bucket that was filled by copying a store may have the second. */
const LAYOUTS: readonly StoreLayout[] = ['debuginfod', 'build-id'];

/** An object to download, and what it must turn out to be. */
interface Wanted {
  readonly object: S3Object;
  readonly recorded: RecordedFile | undefined;
  /** A DWP or `.dwo` file has no build-id. */
  readonly id?: BuildId;
}

export class BucketLookup {
  private readonly bucket: Bucket;
  private readonly cache: BucketCache;
  private readonly records = new Map<string, Promise<BuildRecord | undefined>>();
  private readonly fetches = new Map<string, Promise<string | undefined>>();

  /**
   * `onFailure` gets each error before it is thrown. Commands such as `core` go on without a module that cannot be
   * read, and a bucket's refusal must not pass for a miss there.
   */
  constructor(
    url: BucketUrl,
    options: StagingOptions,
    private readonly onFailure: (error: DbgtoolError) => void,
  ) {
    this.bucket = new Bucket(url, options.signal);
    this.cache = new BucketCache(this.bucket.urlOf('.'), options);
  }

  urlOf(id: BuildId, kind: EntryKind): string {
    return this.bucket.urlOf(entryKey('debuginfod', id, kind));
  }

  /** Whether a real path is that of a download from this bucket. */
  hasDownloaded(path: string): boolean {
    return pathWithin(canonicalPath(this.cache.directory), path) !== undefined;
  }

  /**
   * Returns the file's path in the cache, or undefined if the bucket says that it has none. Any other failure is
   * thrown.
   */
  fetch(id: BuildId, kind: EntryKind): Promise<string | undefined> {
    const key = entryKey('debuginfod', id, kind);
    // A writer replaces a file before its record, so a mismatch gets a second try with the record read anew.
    const retry = (error: unknown): Promise<string | undefined> => {
      const mayBeRace =
        error instanceof S3Error ? error.isFailedCondition : error instanceof DbgtoolError && error.code === 'mismatch';
      if (!mayBeRace) throw error;
      for (const layout of LAYOUTS) this.records.delete(recordKey(layout, id));
      return this.fetchEntry(id, kind);
    };
    // gdb finds an alt file only by `.build-id`, so the plug-in makes the build's directory a debug directory.
    const link = (path: string | undefined): string | undefined => {
      if (path !== undefined && kind === 'debuginfo')
        this.cache.link(`${dirname(key)}/${entryKey('build-id', id, kind)}`, key);
      return path;
    };
    const path = this.fetches.get(key) ?? this.fetchEntry(id, kind).catch(retry).then(link).catch(this.fail);
    this.fetches.set(key, path);
    return path;
  }

  /**
   * Fetches a build's split units, and returns their paths. A DWP file gets the names under which debuggers ask for
   * it: those of the programs in the record, and `names`. A build without one may have loose `.dwo` files.
   */
  async fetchSplitUnits(id: BuildId, names: readonly string[]): Promise<string[]> {
    const path = await this.fetch(id, 'dwp');
    const record = (await this.recordOf('debuginfod', id)) ?? (await this.recordOf('build-id', id));
    const [debug, dwp] = [entryKey('debuginfod', id, 'debuginfo'), entryKey('debuginfod', id, 'dwp')];
    if (path !== undefined) {
      for (const alias of dwpAliases('debuginfod', id, { debug, dwp }, [...(record?.names ?? []), ...names]))
        this.cache.link(alias.key, alias.target);
      return [path];
    }
    return this.fetchLooseFiles(id, record).catch(this.fail);
  }

  private readonly fail = (error: unknown): never => {
    if (error instanceof DbgtoolError && error.code !== 'aborted') this.onFailure(error);
    throw error;
  };

  private async fetchLooseFiles(id: BuildId, record: BuildRecord | undefined): Promise<string[]> {
    const paths: string[] = [];
    for (const recorded of record?.files.filter(({ kind }) => kind === 'dwo') ?? []) {
      const key = recorded.path.replace(ownDirectoryKey('build-id', id), ownDirectoryKey('debuginfod', id));
      const object = this.cache.has(key, recorded.sha256) ? undefined : await this.bucket.head(recorded.path);
      if (object) await this.download(key, { object, recorded });
      if (this.cache.has(key, recorded.sha256)) paths.push(this.cache.pathOf(key));
    }
    return paths;
  }

  private async fetchEntry(id: BuildId, kind: EntryKind): Promise<string | undefined> {
    const cacheKey = entryKey('debuginfod', id, kind);
    let denial: S3Error | undefined;
    for (const layout of LAYOUTS) {
      const record = await this.recordOf(layout, id);
      const recorded = recordedAt(record, entryKey(layout, id, kind));
      if (recorded && this.cache.has(cacheKey, recorded.sha256)) return this.cache.pathOf(cacheKey);
      let object: S3Object | undefined;
      try {
        object = await this.bucket.head(recorded?.path ?? entryKey(layout, id, kind));
      } catch (error) {
        if (recorded || !(error instanceof S3Error && error.isDenied)) throw error;
        // Without s3:ListBucket a missing key is denied too. A record that lacks the file shows that it is missing.
        if (!record) denial ??= error;
      }
      if (object) return this.download(cacheKey, { object, recorded, id: kind === 'dwp' ? undefined : id });
      if (record) return undefined;
    }
    if (denial) throw denial;
    return undefined;
  }

  private recordOf(layout: StoreLayout, id: BuildId): Promise<BuildRecord | undefined> {
    const key = recordKey(layout, id);
    const read = async (): Promise<BuildRecord | undefined> => {
      try {
        return readRecord(new BufferSource(this.bucket.urlOf(key), await downloadSmall(this.bucket, key)), layout, id);
      } catch (error) {
        // A build without a usable record is checked by its build-id alone. A denial shows again for the file itself.
        if (isUnreadable(error) || (error instanceof S3Error && (error.isMissingKey || error.isDenied)))
          return undefined;
        throw error;
      }
    };
    const record = this.records.get(key) ?? read();
    this.records.set(key, record);
    return record;
  }

  private async download(cacheKey: string, wanted: Wanted): Promise<string> {
    const version = wanted.recorded?.sha256 ?? wanted.object.etag;
    if (!this.cache.has(cacheKey, version))
      await this.cache.add(cacheKey, version, (staged) => this.receive(wanted, staged));
    return this.cache.pathOf(cacheKey);
  }

  private async receive({ object, recorded, id }: Wanted, staged: StagedFile): Promise<void> {
    const refuse = (why: string): DbgtoolError =>
      new DbgtoolError('mismatch', this.bucket.urlOf(object.key), `${why}; see \`dbgtool store check\``);
    const hash = createHash('sha256');
    for await (const chunk of download(this.bucket, object)) {
      hash.update(chunk);
      await staged.out.appendBytes(chunk);
    }
    await staged.finish();
    const expected = recorded?.sha256 ?? object.sha256;
    if (expected !== undefined && hash.digest('hex') !== expected)
      throw refuse(`its SHA-256 is not the one in its ${recorded ? 'record' : 'metadata'}`);
    if (!id) return;
    const actual = await withElf(required(staged.temporaryPath, 'download'), readIdentity).catch((error: unknown) => {
      throw isUnreadable(error) ? refuse(error.reason) : error;
    });
    if (actual !== id.hex) throw refuse(actual === null ? 'it has no build-id' : `its build-id is ${actual}`);
  }
}
