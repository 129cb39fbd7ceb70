import { ftruncateSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { attempt } from '../base/errors';
import { FileSink } from '../io/sink';
import type { Source } from '../io/source';
import { ExtentWriter } from '../io/writer';
import type { FilePool } from './file-pool';
import { FileSource } from './file-source';
import { spill } from './temporary';

class ScratchView extends FileSource {
  /** The file has no name, so no other process can change it. */
  override checkUnchanged(): void {}
}

/**
 * One nameless file that grows and shrinks at its end. Any number of containers can be unpacked into it with a single
 * file descriptor. The file is created on first use, and is closed with `pool`.
 */
export class ScratchSpace {
  private fd: number | undefined;
  private end = 0;

  constructor(
    private readonly pool: FilePool,
    private readonly directory = tmpdir(),
  ) {}

  get size(): number {
    return this.end;
  }

  /**
   * Lets `write` add bytes at the end, and returns the whole file. The writer's positions are offsets in that file. If
   * `write` fails, its bytes are dropped. Calls must not overlap.
   */
  async append(name: string, write: (out: ExtentWriter) => Promise<void>): Promise<Source> {
    const fd = (this.fd ??= await this.create(name));
    const out = new ExtentWriter(new FileSink(this.directory, fd));
    out.position = this.end;
    try {
      await write(out);
      this.end = (await out.finish()).size;
      return new ScratchView(name, fd);
    } catch (error) {
      await out.settle();
      this.truncate(this.end);
      throw error;
    }
  }

  /** Frees the bytes from `size` on. They must not be read again. */
  truncate(size: number): void {
    const { fd } = this;
    if (fd !== undefined) attempt(this.directory, 'write', () => ftruncateSync(fd, size));
    this.end = size;
  }

  private async create(name: string): Promise<number> {
    const file = await spill(name, () => Promise.resolve(), this.directory);
    this.pool.adopt(file);
    return file.fd;
  }
}
