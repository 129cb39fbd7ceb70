/**
 * Spreads a batch over threads. The main thread starts on it at once, and each worker takes shares from the same queue
 * when it is ready. So a worker that is slow to start, or cannot start at all, holds nothing up.
 */
import { sum } from '../../base/quantities';
import { isRootFaked } from '../../fs/fake-root';
import { softLimit } from '../../fs/limits';
import { stat } from '../../fs/paths';
import { stopOnSignal } from '../../fs/temporary';
import { countBlocksIn, letSignalsIn } from '../../io/parallel';
import { COST_PER_THREAD, type WorkItem } from '../items';
import { costOfLane, type Lane, LaneQueue, lanesOf } from './lanes';
import { type Briefing, plainOptions } from './messages';
import { type Listener, WorkerThread } from './worker-thread';

/** For its event loop and the files that it works on, with room to spare. */
const DESCRIPTORS_PER_THREAD = 64;

export interface Batch<Item, Result> extends Listener<Item, Result> {
  readonly task: string;
  readonly taskOptions: object;
  readonly runOptions: { readonly signal?: AbortSignal; readonly jobs: number };
  readonly items: readonly Item[];
  readonly keysOf: (item: Item) => readonly string[];
  /** Does an item in this thread. The listener hears only of the others. */
  here(item: Item, index: number): Promise<void>;
}

/** Resolves when each item has its outcome, and all workers have gone. */
export async function spread<Item extends WorkItem, Result>(batch: Batch<Item, Result>): Promise<void> {
  const { jobs, signal } = batch.runOptions;
  const lanes = lanesOf(batch.items, batch.keysOf);
  const queue = new LaneQueue(lanes);
  const blockCount = new Int32Array(new SharedArrayBuffer(4));
  const workers = startWorkers(batch, queue, {
    task: batch.task,
    taskOptions: plainOptions(batch.taskOptions),
    runOptions: plainOptions(batch.runOptions),
    threadCount: Math.min(jobs, threadsWorthStarting(lanes), threadsAllowed()),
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
    // What a dead worker had not begun.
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

/** The longest lane keeps one thread busy whatever the others do. */
function threadsWorthStarting(lanes: readonly Lane<WorkItem>[]): number {
  const costs = lanes.map(costOfLane);
  const rest = sum(costs, (cost) => cost) - costs.reduce((a, b) => Math.max(a, b), 0);
  return Math.min(lanes.length, 1 + Math.floor(rest / COST_PER_THREAD));
}

function threadsAllowed(): number {
  // V8 reserves a great deal of address space for each thread, and ends the process if it gets none.
  const isMemoryLimited = [softLimit('address space'), softLimit('data size')].some(Number.isFinite);
  // fakeroot and pseudo stand in for libc's file calls, and are not trusted with threads.
  if (isMemoryLimited || isRootFaked) return 1;
  return Math.max(1, Math.floor((softLimit('open files') ?? Infinity) / DESCRIPTORS_PER_THREAD));
}

/** A thread's part of `--jobs`. */
function slotsOf(thread: number, threadCount: number, jobs: number): number {
  return Math.ceil((jobs - thread) / threadCount);
}

function startWorkers<Item extends WorkItem, Result>(
  batch: Batch<Item, Result>,
  queue: LaneQueue<Item>,
  briefing: Briefing,
): WorkerThread<Item, Result>[] {
  const workers: WorkerThread<Item, Result>[] = [];
  try {
    const script = `${__dirname}/worker.js`;
    // It is missing if the library has been bundled into a program.
    if (!stat(script)) return workers;
    for (let thread = 1; thread < briefing.threadCount; thread++) {
      const slots = slotsOf(thread, briefing.threadCount, batch.runOptions.jobs);
      workers.push(new WorkerThread(script, briefing, slots, queue, batch));
    }
  } catch {
    // The system allows no more threads. Those that there are do all the work.
  }
  return workers;
}

async function drain<Item extends WorkItem, Result>(
  batch: Batch<Item, Result>,
  queue: LaneQueue<Item>,
  slots: number,
): Promise<void> {
  const slot = async (): Promise<void> => {
    for (let lane; (lane = queue.take());) {
      for (const { index, item } of lane) {
        await letSignalsIn();
        await batch.here(item, index);
      }
    }
  };
  await Promise.all(Array.from({ length: slots }, slot));
}
