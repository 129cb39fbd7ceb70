/** The main thread's handle on a worker. It tracks the worker's unfinished items, and cleans up if the worker dies. */
import { MessageChannel, type MessagePort, receiveMessageOnPort, Worker } from 'node:worker_threads';
import { DbgtoolError, messageOf } from '../../base/errors';
import { removeLeftoversOf } from '../../fs/temporary';
import { costOf, type Outcome, type WorkItem } from '../items';
import { costOfGroup, type SerialGroup, type GroupQueue } from './serial-groups';
import { type WorkerSettings, fromPlain, type ToWorker, type FromWorker, type WorkerData } from './messages';

/**
 * A worker is sent more when it has less than this left, since the main thread is busy with its own files and may be
 * slow to answer.
 */
const RESERVE_COST = 16;
/** Each share is a small part of what is left, so that the threads end together. */
const SHARES_PER_THREAD = 4;
/** The wait for a worker to halt is limited, since one that has just died would never answer. */
const MAX_HALT_MS = 5000;

const WORKER_OPTIONS = {
  // The flags and the standard streams of the process belong to whoever uses the library.
  execArgv: [],
  stdout: true,
  stderr: true,
  // By default each thread would fill 48 MiB with garbage, and be no faster for it.
  resourceLimits: { maxYoungGenerationSizeMb: 12 },
};

export interface BatchListener<Item, Result> {
  started(item: Item): void;
  written(bytes: number): void;
  done(index: number, outcome: Outcome<Result>): void;
}

interface AssignedItem<Item> {
  readonly item: Item;
  readonly group: SerialGroup<Item>;
  isStarted: boolean;
}

export class WorkerThread<Item extends WorkItem, Result> {
  private readonly worker: Worker;
  private readonly port: MessagePort;
  private readonly halted = new Int32Array(new SharedArrayBuffer(4));
  private readonly exited: Promise<void>;
  /** The items that the worker has been given and has not finished, by index. */
  private readonly assigned = new Map<number, AssignedItem<Item>>();
  private assignedGroups = 0;
  private assignedCost = 0;
  private readonly directories: string[] = [];
  /**
   * The id in the worker's temporary files and locks. It is undefined before the worker is ready, and after it has
   * exited.
   */
  private instance: string | undefined;
  private isDismissed = false;

  constructor(
    script: string,
    private readonly settings: WorkerSettings,
    private readonly slots: number,
    private readonly queue: GroupQueue<Item>,
    private readonly listener: BatchListener<Item, Result>,
  ) {
    const { port1, port2: port } = new MessageChannel();
    const workerData: WorkerData = { ...settings, port, slots, halted: this.halted };
    this.worker = new Worker(script, { ...WORKER_OPTIONS, workerData, transferList: [port] });
    this.port = port1.on('message', (report: FromWorker<Result>) => {
      this.receive(report);
      this.feed();
    });
    let failure: unknown = 'it ended early';
    this.worker.on('error', (error) => (failure = error));
    this.exited = new Promise((resolve) => this.worker.once('exit', () => resolve(this.afterExit(failure))));
  }

  send(message: ToWorker<Item>): void {
    this.port.postMessage(message);
  }

  /** Lets the worker finish its items, and then terminates it. */
  dismiss(): Promise<void> {
    this.isDismissed = true;
    this.feed();
    return this.exited;
  }

  /** Blocks until the worker has halted, since a signal handler cannot await. A worker halts only between commits. */
  blockUntilHalted(): void {
    if (this.assigned.size > 0) Atomics.wait(this.halted, 0, 0, MAX_HALT_MS);
    this.cleanUp();
  }

  private receive(report: FromWorker<Result>): void {
    if (report.kind === 'ready') this.instance = report.instance;
    if (report.kind === 'directory') this.directories.push(report.directory);
    if ('bytes' in report && report.bytes > 0) this.listener.written(report.bytes);
    const assigned = 'index' in report && this.assigned.get(report.index);
    if (!assigned) return;
    if (report.kind === 'started') {
      assigned.isStarted = true;
      return this.listener.started(assigned.item);
    }
    this.assigned.delete(report.index);
    this.assignedCost -= costOf(assigned.item);
    if (assigned.group.at(-1)?.index === report.index) this.assignedGroups--;
    this.listener.done(report.index, fromPlain(report.outcome));
  }

  private feed(): void {
    if (this.isDismissed) {
      if (this.assigned.size === 0) void this.worker.terminate();
      return;
    }
    while (this.instance !== undefined && (this.assignedGroups < this.slots || this.assignedCost < RESERVE_COST)) {
      const groups = this.queue.takeShare(1 / (SHARES_PER_THREAD * this.settings.threadCount));
      if (groups.length === 0) return;
      for (const group of groups) {
        for (const { index, item } of group) this.assigned.set(index, { item, group, isStarted: false });
        this.assignedCost += costOfGroup(group);
      }
      this.assignedGroups += groups.length;
      this.send({ kind: 'work', groups });
    }
  }

  /**
   * Removes the worker's locks and temporary files. They name this process, which is alive, so no other run would
   * remove them.
   */
  private cleanUp(): void {
    for (let next; (next = receiveMessageOnPort(this.port));) this.receive(next.message as FromWorker<Result>);
    if (this.instance !== undefined && this.assigned.size > 0) removeLeftoversOf(this.instance, this.directories);
    this.instance = undefined;
  }

  /** Fails the items that the worker had started, and returns the others to the queue. */
  private afterExit(failure: unknown): void {
    this.cleanUp();
    this.port.close();
    const groups = new Set([...this.assigned.values()].map(({ group }) => group));
    for (const group of groups)
      this.queue.giveBack(group.filter(({ index }) => this.assigned.get(index)?.isStarted === false));
    for (const [index, { item, isStarted }] of this.assigned)
      if (isStarted) this.listener.done(index, { error: deathError(item.path, failure) });
    this.assigned.clear();
  }
}

function deathError(file: string, cause: unknown): DbgtoolError {
  const isOutOfMemory = (cause as { code?: unknown } | undefined)?.code === 'ERR_WORKER_OUT_OF_MEMORY';
  const reason = `the thread that worked on it died: ${isOutOfMemory ? 'out of memory' : messageOf(cause)}`;
  return new DbgtoolError(isOutOfMemory ? 'limit' : 'internal', file, reason, { cause });
}
