// The dbgtool processes that a history calls. There are two, so that "at once" means between processes.
import { fork } from 'node:child_process';
import { cpSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const TOP = fileURLToPath(new URL('../../..', import.meta.url));

/** With V8's default heap sizes, a worker spends a fifth of its time collecting garbage. */
const V8_FLAGS = ['--min-semi-space-size=32', '--max-semi-space-size=32', '--initial-old-space-size=256'];

class Worker {
  #child;
  #answer;

  constructor(library) {
    this.library = library;
  }

  /**
   * Resolves with `{ result }`, or with the error's `codes`, `message` and `details`. A process that died is started
   * again.
   */
  call(request) {
    this.#child ??= fork(new URL('worker.mjs', import.meta.url), [this.library], { execArgv: V8_FLAGS })
      .on('message', (answer) => this.#answer(answer))
      .on('exit', (status, signal) => {
        this.#child = undefined;
        this.#answer({ codes: ['died'], message: `the process ended with ${signal ?? status}` });
      });
    this.#child.send(request);
    return new Promise((resolve) => (this.#answer = resolve));
  }

  stop() {
    this.#child?.disconnect();
  }
}

/** The workers run a copy of dist/ in `directory`, since other users may not reach the checkout. */
export function startWorkers(directory, count) {
  cpSync(join(TOP, 'dist'), join(directory, 'dist'), { recursive: true });
  symlinkSync(join(TOP, 'node_modules'), join(directory, 'node_modules'));
  return Array.from({ length: count }, () => new Worker(join(directory, 'dist/index.js')));
}
