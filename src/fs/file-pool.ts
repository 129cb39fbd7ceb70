import type { BigIntStats } from 'node:fs';
import { Source } from '../io/source';
import { checkVersion, FileSource } from './file-source';
import { softLimit } from './limits';
import { inodeOf, statIfPossible, versionOf } from './paths';

/** Each pool may have this many files open, and all pools together a share of what the system allows. */
const OWN_QUOTA = 8;
const MAX_SHARED_QUOTA = 16_384;

let sharedQuota: number | undefined;
let openInAllPools = 0;

function readSharedQuota(): number {
  return Math.min((softLimit('open files') ?? 0) / 4, MAX_SHARED_QUOTA);
}

/** Gives this thread its share of the open files, since the limit is on the whole process. */
export function divideFileQuota(threadCount: number): void {
  sharedQuota = readSharedQuota() / threadCount;
}

/**
 * Lets a plan refer to any number of files, of which only some are open. A file that has changed between two visits
 * is an error.
 */
export class FilePool {
  private readonly open = new Map<Source, FileSource>();
  private readonly adopted: FileSource[] = [];

  /** With `preloads`, the first few files are read whole if they are small. */
  constructor(private readonly options: { readonly preloads?: boolean } = {}) {}

  add(path: string): Source {
    const file = FileSource.open(path);
    const source = new PooledSource(this, path, file.stats);
    this.keep(source, file);
    if (this.options.preloads && this.open.size <= OWN_QUOTA) file.preload();
    return source;
  }

  /** Takes over a scratch file. It cannot be opened again, so it stays open as long as the pool. */
  adopt(file: FileSource): Source {
    this.adopted.push(file);
    return file;
  }

  fileFor(owner: Source, stats: BigIntStats): FileSource {
    return this.open.get(owner) ?? this.keep(owner, FileSource.open(owner.name, stats));
  }

  close(): void {
    this.evict();
    for (const file of this.adopted.splice(0)) file.close();
  }

  private evict(): void {
    for (const file of this.open.values()) file.close();
    openInAllPools -= this.open.size;
    this.open.clear();
  }

  private keep(owner: Source, file: FileSource): FileSource {
    if (this.open.size >= OWN_QUOTA && openInAllPools >= (sharedQuota ??= readSharedQuota())) this.evict();
    this.open.set(owner, file);
    openInAllPools++;
    return file;
  }
}

class PooledSource extends Source {
  constructor(
    private readonly pool: FilePool,
    path: string,
    private readonly stats: BigIntStats,
  ) {
    super(path, Number(stats.size));
  }

  protected fill(target: Buffer, offset: number): void {
    this.pool.fileFor(this, this.stats).readInto(target, offset);
  }

  override get version(): string {
    return `${versionOf(this.stats)} ${this.stats.ctimeNs} ${this.name}`;
  }

  override checkUnchanged(): void {
    checkVersion(this.name, this.stats);
  }
}

export async function withFilePool<T>(use: (pool: FilePool) => Promise<T>): Promise<T> {
  const pool = new FilePool();
  try {
    return await use(pool);
  } finally {
    pool.close();
  }
}

/** Returns a text that is equal for two sources that are one file. A member of a container has only its name. */
export function identityOf(source: Source): string {
  const stats = source.version === undefined ? undefined : statIfPossible(source.name);
  return stats ? inodeOf(stats) : source.name;
}
