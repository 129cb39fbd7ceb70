/** What a worker thread does: it sets up a task as the main thread has, and works on the lanes that it is sent. */
import { workerData } from 'node:worker_threads';
import { divideFileQuota, FilePool } from '../../fs/file-pool';
import { INSTANCE, watchDirectories } from '../../fs/owner';
import { countBlocksIn, letSignalsIn } from '../../io/parallel';
import { type Progress, Run, type Task } from '../run';
import type { Lane } from './lanes';
import { type Order, type Report, toPlain, type WorkerData } from './messages';

/** A task, with the types forgotten that the main thread has checked. */
export type AnyTask = Task<object, never, unknown>;

/** Smaller amounts wait for the end of their file. */
const NOTABLE_BYTES = 1 << 20;

/** The main thread ends this one. */
export async function serve(findTask: (name: string) => Promise<AnyTask>): Promise<void> {
  const { port, slots, halted, ...briefing } = workerData as WorkerData;
  const report = (message: Report<unknown>): void => port.postMessage(message);
  countBlocksIn(briefing.blockCount);
  divideFileQuota(briefing.threadCount);
  watchDirectories((directory) => report({ kind: 'directory', directory }));

  let [written, reported] = [0, 0];
  const takeBytes = (): number => {
    const bytes = written - reported;
    reported = written;
    return bytes;
  };
  const onProgress = ({ bytes }: Progress): void => {
    written = bytes;
    if (written - reported >= NOTABLE_BYTES) report({ kind: 'written', bytes: takeBytes() });
  };
  const aborter = new AbortController();
  const run = new Run({ ...briefing.runOptions, signal: aborter.signal, onProgress }, null);
  const work = await (await findTask(briefing.task)).start(run, briefing.taskOptions, new FilePool());

  const waiting: Lane<never>[] = [];
  let freeSlots = slots;
  const slot = async (): Promise<void> => {
    freeSlots--;
    for (let lane; (lane = waiting.shift());) {
      for (const { index, item } of lane) {
        await letSignalsIn();
        report({ kind: 'started', index });
        const outcome = toPlain(await run.attempt(item, work));
        report({ kind: 'done', index, outcome, bytes: takeBytes() });
      }
    }
    freeSlots++;
  };

  port.on('message', (order: Order<never>) => {
    if (order.kind === 'abort') return aborter.abort();
    if (order.kind === 'halt') return halt(halted);
    for (const lane of order.lanes) waiting.push(lane);
    while (freeSlots > 0 && waiting.length > 0) void slot();
  });
  report({ kind: 'ready', instance: INSTANCE });
}

/** Says so, and sleeps until the process ends. The main thread removes what is unfinished. */
function halt(halted: Int32Array): void {
  Atomics.store(halted, 0, 1);
  Atomics.notify(halted, 0);
  Atomics.wait(halted, 0, 1);
}
