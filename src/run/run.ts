/**
 * Most operations work on many files, and one bad file must not stop the rest. This directory is what they share.
 *
 * - A run is one call of an operation. It holds the job count, cancelling, progress, and the errors so far.
 * - A batch is a list of items, usually files, that a run works on side by side. Its results keep the items' order.
 * - A task is the work for one item, in a form that worker threads (`threads/`) can do too.
 */
import { dirname } from 'node:path';
import { BatchError, checkAborted, type DbgtoolError, toDbgtoolError, usageError } from '../base/errors';
import { sum } from '../base/quantities';
import { type FilePool, withFilePool } from '../fs/file-pool';
import { followLinks } from '../fs/paths';
import type { StagingOptions } from '../fs/staged-file';
import { finishSweeps, sweepLeftovers } from '../fs/temporary';
import { coreCount, mapConcurrently } from '../io/parallel';
import { Placement, PlacementContext } from '../placement/placement';
import { type BatchItem, COST_PER_THREAD, costOf, labelOf, type Outcome, type Work, type WorkItem } from './items';
import { prepareFor } from './many-files';

/** How far an operation has come. */
export interface Progress {
  /** The file that was started last. */
  readonly file: string;
  readonly filesDone: number;
  readonly filesTotal: number;
  /** The number of bytes written or downloaded so far. */
  readonly bytes: number;
  /** For a bucket: the size of the uploads that have begun, and how much of that has arrived. */
  readonly upload?: { readonly sent: number; readonly total: number };
}

/** The options that every operation takes. */
export interface RunOptions {
  /** How many files and compression blocks to work on at once. The default is the number of cores. */
  readonly jobs?: number;
  /** Stops the work. Files that were not finished keep their old state. */
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: Progress) => void;
}

/** The options that every operation that writes takes. */
export interface WriteOptions extends RunOptions {
  /** Do all the work and report it, but change nothing. */
  readonly dryRun?: boolean;
  /** Flush files and directories to the disk, to survive power loss as well as a kill. */
  readonly fsync?: boolean;
}

/**
 * What a verb does to each of its files, in a form that a worker thread can set up for itself. The options, the items
 * and the results are copied between threads, so they must be plain data.
 */
export interface Task<Options extends object, Item extends WorkItem, Result> {
  /** The task's key in `cli/worker.ts`. */
  readonly name: string;
  /** Runs once in each thread. `pool` stays open until the batch is done. */
  start(run: Run, options: Options, pool: FilePool): Promise<Work<Item, Result>> | Work<Item, Result>;
  /**
   * Returns an item's conflict keys, such as the paths that it will write. Items that share a key are done in order, by
   * one thread.
   */
  keysOf?(item: Item, options: Options): readonly string[];
  needsOneThread?(options: Options): boolean | undefined;
}

const MAX_JOBS = 256;

export class Run {
  readonly jobs: number;
  /** How this run writes files. */
  readonly staging: StagingOptions;
  private readonly errors: DbgtoolError[] = [];
  /** A bucket notes its failure when it happens, and the item that it fails may bring the same error again. */
  private readonly noted = new WeakSet<DbgtoolError>();
  private readonly placement: PlacementContext;
  private progress: Progress;

  /** Only a worker thread constructs a run directly. An operation calls `start`. */
  constructor(
    readonly options: WriteOptions & { readonly force?: boolean },
    file: string | null,
  ) {
    const { jobs = coreCount() } = options;
    if (!Number.isInteger(jobs) || jobs < 1) throw usageError(`--jobs takes a whole number from 1 up, not ${jobs}`);
    this.jobs = Math.min(jobs, MAX_JOBS);
    const { dryRun, fsync, signal } = options;
    this.staging = { dryRun, fsync, signal, onWritten: this.countBytes, startedAt: Date.now() };
    this.placement = new PlacementContext(this.staging);
    this.progress = { file: file ?? '', filesDone: 0, filesTotal: 1, bytes: 0 };
  }

  /**
   * Runs an operation, and rejects only with a `DbgtoolError`. A failure that names no file is attributed to `file`.
   */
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
    } finally {
      await finishSweeps();
    }
  }

  /** Notes a failure that does not stop the other files. */
  readonly fail = (error: DbgtoolError): void => {
    // One bad option can fail every file in the same words.
    if (error.message !== this.errors.at(-1)?.message && !this.noted.has(error)) this.errors.push(error);
    this.noted.add(error);
  };

  get hasFailed(): boolean {
    return this.errors.length > 0;
  }

  readonly countBytes = (size: number): void => this.advance({ bytes: this.progress.bytes + size });

  readonly countUpload = (upload: Progress['upload']): void => this.advance({ upload });

  /** Works on the items in this thread. It returns the results of those that did not fail, in the items' order. */
  async each<T extends BatchItem, R>(items: readonly T[], work: Work<T, R>, atOnce = this.jobs): Promise<R[]> {
    await this.begin(items);
    return this.collect(await mapConcurrently(items, atOnce, (item) => this.attempt(item, work)));
  }

  /** Works on the items like `each`, and adds worker threads if there is enough to do. */
  share<O extends object, T extends WorkItem, R>(task: Task<O, T, R>, options: O, items: readonly T[]): Promise<R[]> {
    return withFilePool(async (pool) => {
      const work = await task.start(this, options, pool);
      const isSmall = items.length < 2 || sum(items, costOf) < COST_PER_THREAD;
      if (isSmall || this.jobs === 1 || task.needsOneThread?.(options)) return this.each(items, work);

      await this.begin(items);
      const outcomes = new Array<Outcome<R>>(items.length);
      const { spread } = await import('./threads/team');
      await spread<T, R>({
        task: task.name,
        taskOptions: options,
        runOptions: { ...this.options, jobs: this.jobs },
        items,
        keysOf: (item) => task.keysOf?.(item, options) ?? [],
        runHere: async (item, index) => void (outcomes[index] = await this.attempt(item, work)),
        started: ({ path }) => this.relay({ file: path }),
        written: (size) => this.relay({ bytes: this.progress.bytes + size }),
        done: (index, outcome) => {
          outcomes[index] = outcome;
          this.countFile();
        },
      });
      return this.collect(outcomes);
    });
  }

  /** Works on one item of a batch. It never rejects: a failure is part of the outcome. */
  async attempt<T extends BatchItem, R>(item: T, work: Work<T, R>): Promise<Outcome<R>> {
    const label = labelOf(item);
    try {
      checkAborted(this.options.signal, label);
      this.advance({ file: label });
      return { result: await work(item) };
    } catch (error) {
      return { error: toDbgtoolError(error, label) };
    } finally {
      this.countFile();
    }
  }

  /** Ends the run here if anything has failed, for work that must not go on with part of its input. */
  stopOnFailure(): void {
    const [first, ...others] = this.errors;
    if (first) throw new BatchError([first, ...others], undefined);
  }

  /**
   * Removes what a killed run left beside a file. Writing does that anyway, so this is for a file that needs no
   * writing.
   */
  sweepBeside(path: string): void {
    if (!this.options.dryRun) sweepLeftovers(dirname(followLinks(path)));
  }

  /**
   * Changes files through a placement, which is the only way to change them. `work` runs again if another process
   * changes one of its targets first.
   */
  place<T extends object & { readonly warnings?: readonly string[] }>(
    work: (place: Placement) => Promise<T>,
  ): Promise<T & { warnings: string[] }> {
    return Placement.run(this.placement, work);
  }

  private begin(items: readonly BatchItem[]): Promise<void> {
    this.progress = { ...this.progress, filesDone: 0, filesTotal: items.length };
    return prepareFor(items.length);
  }

  private collect<R>(outcomes: readonly Outcome<R>[]): R[] {
    checkAborted(this.options.signal, null);
    for (const outcome of outcomes) if ('error' in outcome) this.fail(outcome.error);
    return outcomes.flatMap((outcome) => ('result' in outcome ? [outcome.result] : []));
  }

  private countFile(): void {
    this.progress = { ...this.progress, filesDone: this.progress.filesDone + 1 };
  }

  /**
   * Reports a worker's progress. If the callback throws, the error cannot reach the worker's item, so it is recorded
   * for the run.
   */
  private relay(change: Partial<Progress>): void {
    try {
      this.advance(change);
    } catch (error) {
      this.fail(toDbgtoolError(error, this.progress.file));
    }
  }

  private advance(change: Partial<Progress>): void {
    this.progress = { ...this.progress, ...change };
    this.options.onProgress?.(this.progress);
  }
}
