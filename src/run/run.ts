/** What every operation shares: jobs, cancelling, progress, and carrying on after one file has failed. */
import { dirname } from 'node:path';
import { BatchError, checkAborted, type DbgtoolError, toDbgtoolError, usageError } from '../base/errors';
import { followLinks } from '../fs/paths';
import { sweepLeftovers } from '../fs/temporary';
import { coreCount, mapConcurrently } from '../io/parallel';
import { Placement } from '../placement/placement';
import { Sight } from '../placement/sight';
import { prepareFor } from './many-files';

/** How far an operation has come. */
export interface Progress {
  /** The file that was started last. */
  readonly file: string;
  readonly filesDone: number;
  readonly filesTotal: number;
  /** Written or downloaded so far. */
  readonly bytes: number;
}

/** Taken by every operation. */
export interface RunOptions {
  /** How many files and compression blocks to work on at once. The default is the number of cores. */
  readonly jobs?: number;
  /** Stops the work. Files that were not finished keep their old state. */
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: Progress) => void;
}

/** Taken by every operation that writes. */
export interface WriteOptions extends RunOptions {
  /** Do all the work and report it, but change nothing. */
  readonly dryRun?: boolean;
  /** Flush files and folders to the disk, to survive power loss as well as a kill. */
  readonly fsync?: boolean;
}

const MAX_JOBS = 256;

export class Run {
  readonly jobs: number;
  private readonly errors: DbgtoolError[] = [];
  private readonly sight = new Sight();
  private progress: Progress;

  private constructor(
    readonly options: WriteOptions & { readonly force?: boolean },
    file: string | null,
  ) {
    const { jobs = coreCount() } = options;
    if (!Number.isInteger(jobs) || jobs < 1) throw usageError(`--jobs takes a whole number from 1 up, not ${jobs}`);
    this.jobs = Math.min(jobs, MAX_JOBS);
    this.progress = { file: file ?? '', filesDone: 0, filesTotal: 1, bytes: 0 };
  }

  /** Rejects only with a `DbgtoolError`. `file` is blamed for a failure that names none. */
  static async start<T>(options: WriteOptions, file: string | null, work: (run: Run) => Promise<T> | T): Promise<T> {
    try {
      checkAborted(options.signal, file);
      const run = new Run(options, file);
      const result = await work(run);
      const [first, ...others] = run.errors;
      if (first) throw new BatchError([first, ...others], result);
      return result;
    } catch (error) {
      throw toDbgtoolError(error, file);
    }
  }

  /** Notes a failure that does not stop the other files. */
  readonly fail = (error: DbgtoolError): void => {
    // One bad option can fail every file in the same words.
    if (error.message !== this.errors.at(-1)?.message) this.errors.push(error);
  };

  get hasFailed(): boolean {
    return this.errors.length > 0;
  }

  readonly countBytes = (size: number): void => this.advance({ bytes: this.progress.bytes + size });

  /** The results of the items that did not fail, in the items' order. */
  async each<T extends { readonly path: string }, R>(items: readonly T[], work: (item: T) => Promise<R>): Promise<R[]> {
    await prepareFor(items.length);
    this.progress = { ...this.progress, filesDone: 0, filesTotal: items.length };
    const outcomes = await mapConcurrently(items, this.jobs, async (item) => {
      try {
        checkAborted(this.options.signal, item.path);
        this.advance({ file: item.path });
        return { results: [await work(item)], errors: [] };
      } catch (error) {
        return { results: [], errors: [toDbgtoolError(error, item.path)] };
      } finally {
        this.progress = { ...this.progress, filesDone: this.progress.filesDone + 1 };
      }
    });
    checkAborted(this.options.signal, null);
    outcomes.flatMap(({ errors }) => errors).forEach(this.fail);
    return outcomes.flatMap(({ results }) => results);
  }

  /** Ends the run here if anything has failed, for work that must not go on with part of its input. */
  stopOnFailure(): void {
    const [first, ...others] = this.errors;
    if (first) throw new BatchError([first, ...others], undefined);
  }

  /** For a file that needs no writing: a killed run may still have left something beside it. */
  sweepBeside(path: string): void {
    if (!this.options.dryRun) sweepLeftovers(dirname(followLinks(path)));
  }

  /** The only way to change a file. `work` runs again if another process gets to one of its targets first. */
  place<T extends object & { readonly warnings?: readonly string[] }>(
    work: (place: Placement) => Promise<T>,
  ): Promise<T & { warnings: string[] }> {
    const { dryRun, fsync, signal } = this.options;
    return Placement.run({ dryRun, fsync, signal, onWritten: this.countBytes }, this.sight, work);
  }

  private advance(change: Partial<Progress>): void {
    this.progress = { ...this.progress, ...change };
    this.options.onProgress?.(this.progress);
  }
}
