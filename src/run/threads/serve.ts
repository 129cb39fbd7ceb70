/**
 * The loop of a worker thread. It sets up the same task as the main thread, and works on the serial groups that it is
 * sent.
 */
import { workerData } from 'node:worker_threads';
import { divideFileQuota, FilePool } from '../../fs/file-pool';
import { INSTANCE, watchDirectories } from '../../fs/owner';
import { countBlocksIn, letSignalsIn } from '../../io/parallel';
import { type Progress, Run, type Task } from '../run';
import type { SerialGroup } from './serial-groups';
import { type ToWorker, type FromWorker, toPlain, type WorkerData } from './messages';

/** A task of any type. The main thread has already checked that its options and items fit. */
export type AnyTask = Task<object, never, unknown>;

/** A worker reports progress once it has written this much. Smaller amounts are reported when the file is done. */
const NOTABLE_BYTES = 1 << 20;

/** Runs a worker until the main thread terminates it. */
export async function serve(findTask: (name: string) => Promise<AnyTask>): Promise<void> {
  const { port, slots, halted, ...settings } = workerData as WorkerData;
  const report = (message: FromWorker<unknown>): void => port.postMessage(message);
  countBlocksIn(settings.blockCount);
  divideFileQuota(settings.threadCount);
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
  const run = new Run({ ...settings.runOptions, signal: aborter.signal, onProgress }, null);
  const work = await (await findTask(settings.task)).start(run, settings.taskOptions, new FilePool());

  const waiting: SerialGroup<never>[] = [];
  let freeSlots = slots;
  const slot = async (): Promise<void> => {
    freeSlots--;
    for (let group; (group = waiting.shift());) {
      for (const { index, item } of group) {
        await letSignalsIn();
        report({ kind: 'started', index });
        const outcome = toPlain(await run.attempt(item, work));
        report({ kind: 'done', index, outcome, bytes: takeBytes() });
      }
    }
    freeSlots++;
  };

  port.on('message', (message: ToWorker<never>) => {
    if (message.kind === 'abort') return aborter.abort();
    if (message.kind === 'halt') return halt(halted);
    for (const group of message.groups) waiting.push(group);
    while (freeSlots > 0 && waiting.length > 0) void slot();
  });
  report({ kind: 'ready', instance: INSTANCE });
}

/**
 * Tells the main thread that this worker has stopped, and sleeps until the process ends. The main thread removes its
 * unfinished files.
 */
function halt(halted: Int32Array): void {
  Atomics.store(halted, 0, 1);
  Atomics.notify(halted, 0);
  Atomics.wait(halted, 0, 1);
}
