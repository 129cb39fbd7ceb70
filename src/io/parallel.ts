import * as os from 'node:os';

export function coreCount(): number {
  // `availableParallelism` honours CPU affinity, but exists only since Node 18.14.
  return 'availableParallelism' in (os as object) ? os.availableParallelism() : Math.max(1, os.cpus().length);
}

/** Yields to the event loop. Signal handlers run only between its turns, so work that never waits would block them. */
export function letSignalsIn(): Promise<void> {
  // The first callback may still come in this turn.
  return new Promise((resolve) => setImmediate(() => setImmediate(resolve)));
}

/** Runs `work` on each item, `jobs` at a time, and keeps the results in the items' order. `work` must not reject. */
export async function mapConcurrently<T, R>(
  items: readonly T[],
  jobs: number,
  work: (item: T) => Promise<R>,
): Promise<R[]> {
  const results: R[] = [];
  const queue = items.entries();
  const worker = async (): Promise<void> => {
    for (const [index, item] of queue) {
      if (index > 0) await letSignalsIn();
      results[index] = await work(item);
    }
  };
  await Promise.all(Array.from({ length: Math.min(jobs, items.length) }, worker));
  return results;
}

/** Runs `work` on each item, `jobs` at a time. After a failure it starts no more, waits for the rest, and rejects. */
export async function forEachConcurrently<T>(
  items: readonly T[],
  jobs: number,
  work: (item: T) => Promise<void>,
): Promise<void> {
  const errors: unknown[] = [];
  await mapConcurrently(items, jobs, async (item) => {
    if (errors.length === 0) await work(item).catch((error: unknown) => errors.push(error));
  });
  if (errors.length > 0) throw errors[0];
}

/**
 * The number of blocks being processed in all streams together, so that compressing many files at once does not
 * multiply the memory.
 */
let blocksInFlight: Int32Array = new Int32Array(1);

/** Threads that work on one batch keep the count in shared memory. */
export function countBlocksIn(cell: Int32Array): void {
  blocksInFlight = cell;
}

/** Transforms blocks in the background, about `jobs` at a time, and yields the results in order. */
export async function* mapInOrder<T, R>(
  blocks: AsyncIterable<T>,
  jobs: number,
  transform: (block: T) => Promise<R>,
): AsyncGenerator<R> {
  const results: Promise<R>[] = [];
  const count = blocksInFlight;
  const finished = (): number => Atomics.sub(count, 0, 1);
  // The limit is one more than the number of jobs, so that a core that finishes finds the next block waiting.
  const limit = jobs === 1 ? 1 : jobs + 1;
  for await (const block of blocks) {
    Atomics.add(count, 0, 1);
    const result = transform(block);
    result.then(finished, finished);
    results.push(result);
    while (results.length > 0 && (Atomics.load(count, 0) >= limit || results.length >= 2 * limit)) {
      yield await (results.shift() as Promise<R>);
    }
  }
  for (const result of results) yield await result;
}

/** Runs the work for each key one call at a time, in the order of the calls. */
export class KeyedMutex {
  private readonly last = new Map<string, Promise<unknown>>();

  run<T>(key: string, work: () => Promise<T>): Promise<T> {
    const result = this.last.get(key)?.then(work, work) ?? work();
    this.last.set(key, result);
    return result;
  }
}
