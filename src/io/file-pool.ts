import type { BigIntStats } from 'node:fs';
import { checkVersion, FileSource, Source } from './source';

const MAX_OPEN = 8;

/**
 * Lets a plan refer to any number of files while only a few are open. A file that has changed between two visits
 * is an error.
 */
export class FilePool {
  private readonly open = new Map<Source, FileSource>();

  add(path: string): Source {
    const file = FileSource.open(path);
    const source = new PooledSource(this, path, file.stats);
    this.keep(source, file);
    return source;
  }

  fileFor(owner: Source, stats: BigIntStats): FileSource {
    return this.open.get(owner) ?? this.keep(owner, FileSource.open(owner.name, stats));
  }

  close(): void {
    for (const file of this.open.values()) file.close();
    this.open.clear();
  }

  private keep(owner: Source, file: FileSource): FileSource {
    if (this.open.size === MAX_OPEN) this.close();
    this.open.set(owner, file);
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
