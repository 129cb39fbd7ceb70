/**
 * Spreads a large batch over threads, with the same results as one thread would give.
 *
 * - A serial group is a list of items that must be done in order (`serial-groups.ts`). The queue holds these groups.
 * - A share is several groups that are sent to a worker in one message.
 * - A slot is one item in progress. The slots of all threads add up to `--jobs`.
 *
 * The main thread starts at once, and each worker takes shares from the same queue when it is ready. So a worker that
 * is slow to start, or cannot start at all, delays nothing.
 */
import { sum } from '../../base/quantities';
import { isRootFaked } from '../../fs/fake-root';
import { softLimit } from '../../fs/limits';
import { stat } from '../../fs/paths';
import { stopOnSignal } from '../../fs/temporary';
import { countBlocksIn, letSignalsIn } from '../../io/parallel';
import { COST_PER_THREAD, type WorkItem } from '../items';
import { costOfGroup, type SerialGroup, GroupQueue, serialGroupsOf } from './serial-groups';
import { type WorkerSettings, plainOptions } from './messages';
import { type BatchListener, WorkerThread } from './worker-thread';

/** A thread needs descriptors for its event loop and for the files that it works on. This leaves room to spare. */
const DESCRIPTORS_PER_THREAD = 64;

export interface Batch<Item, Result> extends BatchListener<Item, Result> {
  readonly task: string;
  readonly taskOptions: object;
  readonly runOptions: { readonly signal?: AbortSignal; readonly jobs: number };
  readonly items: readonly Item[];
  readonly keysOf: (item: Item) => readonly string[];
  /** Does an item in the main thread. The listener is told only about the items that workers do. */
  runHere(item: Item, index: number): Promise<void>;
}

/** Resolves when each item has its outcome, and all workers have gone. */
export async function spread<Item extends WorkItem, Result>(batch: Batch<Item, Result>): Promise<void> {
  const { jobs, signal } = batch.runOptions;
  const groups = serialGroupsOf(batch.items, batch.keysOf);
  const queue = new GroupQueue(groups);
  const blockCount = new Int32Array(new SharedArrayBuffer(4));
  const workers = startWorkers(batch, queue, {
    task: batch.task,
    taskOptions: plainOptions(batch.taskOptions),
    runOptions: plainOptions(batch.runOptions),
    threadCount: Math.min(jobs, threadsWorthStarting(groups), threadsAllowed()),
    blockCount,
  });

  const abort = (): void => workers.forEach((worker) => worker.send({ kind: 'abort' }));
  const halt = (): void => {
    for (const worker of workers) worker.send({ kind: 'halt' });
    for (const worker of workers) worker.blockUntilHalted();
  };
  const work = async (): Promise<void> => {
    await drain(batch, queue, slotsOf(0, workers.length + 1, jobs));
    await Promise.all(workers.map((worker) => worker.dismiss()));
    // If a worker died, the items that it had not begun are back in the queue.
    await drain(batch, queue, jobs);
  };
  if (signal?.aborted) abort();
  signal?.addEventListener('abort', abort);
  countBlocksIn(blockCount);
  try {
    await stopOnSignal(halt, work());
  } finally {
    signal?.removeEventListener('abort', abort);
    countBlocksIn(new Int32Array(1));
  }
}

/**
 * Counts the threads that would have enough work. The largest group keeps one thread busy, so only the rest can be
 * shared.
 */
function threadsWorthStarting(groups: readonly SerialGroup<WorkItem>[]): number {
  const costs = groups.map(costOfGroup);
  const rest = sum(costs, (cost) => cost) - costs.reduce((a, b) => Math.max(a, b), 0);
  return Math.min(groups.length, 1 + Math.floor(rest / COST_PER_THREAD));
}

function threadsAllowed(): number {
  // V8 reserves a great deal of address space for each thread, and ends the process if it gets none.
  const isMemoryLimited = [softLimit('address space'), softLimit('data size')].some(Number.isFinite);
  // fakeroot and pseudo stand in for libc's file calls, and are not trusted with threads.
  if (isMemoryLimited || isRootFaked) return 1;
  return Math.max(1, Math.floor((softLimit('open files') ?? Infinity) / DESCRIPTORS_PER_THREAD));
}

/** Returns a thread's part of `--jobs`. */
function slotsOf(thread: number, threadCount: number, jobs: number): number {
  return Math.ceil((jobs - thread) / threadCount);
}

function startWorkers<Item extends WorkItem, Result>(
  batch: Batch<Item, Result>,
  queue: GroupQueue<Item>,
  settings: WorkerSettings,
): WorkerThread<Item, Result>[] {
  const workers: WorkerThread<Item, Result>[] = [];
  try {
    // A program that bundles the library lacks this script, and may have a `worker.js` of its own in this directory.
    const script = `${__dirname}/dbgtool-worker.js`;
    if (!stat(script)) return workers;
    for (let thread = 1; thread < settings.threadCount; thread++) {
      const slots = slotsOf(thread, settings.threadCount, batch.runOptions.jobs);
      workers.push(new WorkerThread(script, settings, slots, queue, batch));
    }
  } catch {
    // The system allows no more threads. The ones that did start do all the work.
  }
  return workers;
}

async function drain<Item extends WorkItem, Result>(
  batch: Batch<Item, Result>,
  queue: GroupQueue<Item>,
  slots: number,
): Promise<void> {
  const slot = async (): Promise<void> => {
    for (let group; (group = queue.take());) {
      for (const { index, item } of group) {
        await letSignalsIn();
        await batch.runHere(item, index);
      }
    }
  };
  await Promise.all(Array.from({ length: slots }, slot));
}
