import { type BigIntStats } from 'node:fs';
import { FileSource, Source } from './source';

/**
 * Lets a plan refer to any number of files while only one is open. A file that has changed between two visits
 * is an error.
 */
export class FilePool {
  private current: { owner: Source; file: FileSource } | undefined;

  add(path: string): Source {
    const file = FileSource.open(path);
    const source = new PooledSource(this, path, file.stats);
    this.close();
    this.current = { owner: source, file };
    return source;
  }

  fileFor(owner: Source, stats: BigIntStats): FileSource {
    if (this.current?.owner !== owner) {
      this.close();
      this.current = { owner, file: FileSource.open(owner.name, stats) };
    }
    return this.current.file;
  }

  close(): void {
    this.current?.file.close();
    this.current = undefined;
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
}

export async function withFilePool<T>(use: (pool: FilePool) => Promise<T>): Promise<T> {
  const pool = new FilePool();
  try {
    return await use(pool);
  } finally {
    pool.close();
  }
}
