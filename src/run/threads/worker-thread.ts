/** A worker, as the main thread sees it: what it holds, and what to do when it dies. */
import { MessageChannel, type MessagePort, receiveMessageOnPort, Worker } from 'node:worker_threads';
import { DbgtoolError, messageOf } from '../../base/errors';
import { removeLeftoversOf } from '../../fs/temporary';
import { costOf, type Outcome, type WorkItem } from '../items';
import { costOfLane, type Lane, type LaneQueue } from './lanes';
import { type Briefing, fromPlain, type Order, type Report, type WorkerData } from './messages';

/** The main thread has files of its own and may be slow to answer, so a worker gets more before it runs out. */
const RESERVE_COST = 16;
/** Each share is a small part of what is left, so that the threads end together. */
const SHARES_PER_THREAD = 4;
/** A worker that has just died would never answer. */
const MAX_HALT_MS = 5000;

const WORKER_OPTIONS = {
  // The flags and the standard streams of the process belong to whoever uses the library.
  execArgv: [],
  stdout: true,
  stderr: true,
  // By default each thread would fill 48 MiB with garbage, and be no faster for it.
  resourceLimits: { maxYoungGenerationSizeMb: 12 },
};

export interface Listener<Item, Result> {
  started(item: Item): void;
  written(bytes: number): void;
  done(index: number, outcome: Outcome<Result>): void;
}

interface Held<Item> {
  readonly item: Item;
  readonly lane: Lane<Item>;
  isStarted: boolean;
}

export class WorkerThread<Item extends WorkItem, Result> {
  private readonly worker: Worker;
  private readonly port: MessagePort;
  private readonly halted = new Int32Array(new SharedArrayBuffer(4));
  private readonly exited: Promise<void>;
  /** The items that it has been given and has not finished, by index. */
  private readonly held = new Map<number, Held<Item>>();
  private heldLanes = 0;
  private heldCost = 0;
  private readonly directories: string[] = [];
  /** What its temporary files and locks are marked with. Undefined before it is ready, and after it has gone. */
  private instance: string | undefined;
  private isDismissed = false;

  constructor(
    script: string,
    private readonly briefing: Briefing,
    private readonly slots: number,
    private readonly queue: LaneQueue<Item>,
    private readonly listener: Listener<Item, Result>,
  ) {
    const { port1, port2: port } = new MessageChannel();
    const workerData: WorkerData = { ...briefing, port, slots, halted: this.halted };
    this.worker = new Worker(script, { ...WORKER_OPTIONS, workerData, transferList: [port] });
    this.port = port1.on('message', (report: Report<Result>) => {
      this.receive(report);
      this.feed();
    });
    let failure: unknown = 'it ended early';
    this.worker.on('error', (error) => (failure = error));
    this.exited = new Promise((resolve) => this.worker.once('exit', () => resolve(this.afterExit(failure))));
  }

  send(order: Order<Item>): void {
    this.port.postMessage(order);
  }

  /** Lets it finish what it holds. */
  dismiss(): Promise<void> {
    this.isDismissed = true;
    this.feed();
    return this.exited;
  }

  /** For a signal handler, which cannot wait in any other way. A worker halts only between commits. */
  blockUntilHalted(): void {
    if (this.held.size > 0) Atomics.wait(this.halted, 0, 0, MAX_HALT_MS);
    this.cleanUp();
  }

  private receive(report: Report<Result>): void {
    if (report.kind === 'ready') this.instance = report.instance;
    if (report.kind === 'directory') this.directories.push(report.directory);
    if ('bytes' in report && report.bytes > 0) this.listener.written(report.bytes);
    const held = 'index' in report && this.held.get(report.index);
    if (!held) return;
    if (report.kind === 'started') {
      held.isStarted = true;
      return this.listener.started(held.item);
    }
    this.held.delete(report.index);
    this.heldCost -= costOf(held.item);
    if (held.lane.at(-1)?.index === report.index) this.heldLanes--;
    this.listener.done(report.index, fromPlain(report.outcome));
  }

  private feed(): void {
    if (this.isDismissed) {
      if (this.held.size === 0) void this.worker.terminate();
      return;
    }
    while (this.instance !== undefined && (this.heldLanes < this.slots || this.heldCost < RESERVE_COST)) {
      const lanes = this.queue.takeShare(1 / (SHARES_PER_THREAD * this.briefing.threadCount));
      if (lanes.length === 0) return;
      for (const lane of lanes) {
        for (const { index, item } of lane) this.held.set(index, { item, lane, isStarted: false });
        this.heldCost += costOfLane(lane);
      }
      this.heldLanes += lanes.length;
      this.send({ kind: 'work', lanes });
    }
  }

  /** Its locks and temporary files name this process, which is alive, so nobody else would remove them. */
  private cleanUp(): void {
    for (let next; (next = receiveMessageOnPort(this.port));) this.receive(next.message as Report<Result>);
    if (this.instance !== undefined && this.held.size > 0) removeLeftoversOf(this.instance, this.directories);
    this.instance = undefined;
  }

  /** What it was working on has failed. What it had not begun goes to the others. */
  private afterExit(failure: unknown): void {
    this.cleanUp();
    this.port.close();
    const lanes = new Set([...this.held.values()].map(({ lane }) => lane));
    for (const lane of lanes)
      this.queue.giveBack(lane.filter(({ index }) => this.held.get(index)?.isStarted === false));
    for (const [index, { item, isStarted }] of this.held)
      if (isStarted) this.listener.done(index, { error: deathError(item.path, failure) });
    this.held.clear();
  }
}

function deathError(file: string, cause: unknown): DbgtoolError {
  const isOutOfMemory = (cause as { code?: unknown } | undefined)?.code === 'ERR_WORKER_OUT_OF_MEMORY';
  const reason = `the thread that worked on it died: ${isOutOfMemory ? 'out of memory' : messageOf(cause)}`;
  return new DbgtoolError(isOutOfMemory ? 'limit' : 'internal', file, reason, { cause });
}
