/**
 * A scratch directory is a private directory in `$TMPDIR`, for tools such as dwz that need files with names. dbgtool
 * chooses those names, so no text from a user reaches the tool's command line.
 */
import { closeSync, openSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { resolve } from 'node:path';
import { attempt } from '../base/errors';
import { type Content, writeContent } from '../io/content';
import { FileSink } from '../io/sink';
import { ExtentWriter } from '../io/writer';
import { inDirectory, native } from './paths';
import { removeTemporary, temporaryDirectory } from './temporary';

export class ScratchDirectory {
  readonly path = temporaryDirectory(resolve(tmpdir()));

  pathOf(name: string): string {
    return inDirectory(this.path, name);
  }

  /** Writes the file `name`, and replaces any that is there. */
  async write(name: string, content: Content): Promise<void> {
    const path = this.pathOf(name);
    const fd = attempt(path, 'create a scratch file', () => openSync(native(path), 'w', 0o600));
    const out = new ExtentWriter(new FileSink(path, fd));
    try {
      await writeContent(out, content);
      await out.finish();
    } finally {
      await out.settle();
      attempt(path, 'write', () => closeSync(fd));
    }
  }

  remove(): void {
    removeTemporary(this.path);
  }
}
