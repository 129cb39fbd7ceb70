/** A file that is being written under a temporary name. Whoever may replace its target renames it when it is whole. */
import { closeSync, fsyncSync, openSync } from 'node:fs';
import { attempt, checkAborted } from '../base/errors';
import type { Crc32 } from '../io/crc32';
import { FileSink, NULL_SINK } from '../io/sink';
import { ExtentWriter, type Written } from '../io/writer';
import { applyMetadata, type Metadata, type OpenFile } from './metadata';
import { native } from './paths';
import { removeTemporary, temporaryPath } from './temporary';

export interface StagingOptions {
  /** Count the bytes, but create no file. */
  readonly dryRun?: boolean;
  readonly fsync?: boolean;
  readonly signal?: AbortSignal;
  readonly onWritten?: (size: number) => void;
  /** When the run began. A file with a later date is as new as the run can make it. */
  readonly startedAt?: number;
}

export class StagedFile {
  readonly out: ExtentWriter;
  /** One warning for each piece of metadata that could not be kept. */
  readonly warnings: string[] = [];
  private readonly file: OpenFile | undefined;
  private isOpen = false;

  /** `name` is what messages call it. A rename stays within one file system, so `directory` is that of the target. */
  constructor(
    name: string,
    directory: string,
    private readonly metadata: Metadata,
    private readonly options: StagingOptions & { readonly crc32?: Crc32 },
  ) {
    if (!options.dryRun) {
      const path = temporaryPath(directory);
      this.file = {
        name,
        path,
        fd: attempt(name, 'write in its directory', () => openSync(native(path), 'wx', 0o600)),
      };
      this.isOpen = true;
    }
    this.out = new ExtentWriter(this.file ? new FileSink(name, this.file.fd) : NULL_SINK, {
      crc32: options.crc32,
      onWritten: (size) => {
        checkAborted(options.signal, name);
        options.onWritten?.(size);
      },
    });
  }

  /** Where the content can be read back. Undefined in a dry run. */
  get temporaryPath(): string | undefined {
    return this.file?.path;
  }

  async finish(): Promise<Written> {
    const written = await this.out.finish();
    const { file } = this;
    if (file) {
      this.warnings.push(...(await applyMetadata(file, this.metadata)));
      if (this.options.fsync) attempt(file.name, 'sync', () => fsyncSync(file.fd));
      this.isOpen = false;
      attempt(file.name, 'write', () => closeSync(file.fd));
    }
    return written;
  }

  async discard(): Promise<void> {
    if (!this.file) return;
    if (this.isOpen) {
      this.isOpen = false;
      await this.out.settle();
      try {
        closeSync(this.file.fd);
      } catch {
        // The failure that led here is the one to report.
      }
    }
    removeTemporary(this.file.path);
  }
}
