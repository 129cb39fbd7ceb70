// Preloaded in every thread. The main thread gets no file until a worker has opened one, and is slow from then on, so
// that even a short batch is shared. Each worker that does creates `$MARKS/ID`. STRIKE is what happens to one:
// - `die`: it ends at its first rename, when it has a lock and temporary files, and runs no handler;
// - a signal's name: it sends that to the process while it is writing.
const fs = require('node:fs');
const threads = require('node:worker_threads');

const { MARKS, STRIKE } = process.env;
const isStruck = () => {
  try {
    return !fs.mkdirSync(`${MARKS}/struck`);
  } catch {
    return false;
  }
};
const sleep = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
const before = (name, action) => {
  const real = fs[name];
  fs[name] = (...args) => {
    action(...args);
    return real(...args);
  };
};

if (threads.isMainThread) {
  const deadline = Date.now() + 60_000;
  const whenShared = (callback) =>
    setTimeout(
      () => (fs.readdirSync(MARKS).length > 0 || Date.now() > deadline ? callback() : whenShared(callback)),
      10,
    );
  threads.Worker = class extends threads.Worker {
    constructor(...args) {
      super(...args);
      globalThis.setImmediate = whenShared;
    }
  };
} else {
  before('openSync', (path) => {
    if (!/^\/|^$/.test(path)) fs.mkdirSync(`${MARKS}/${threads.threadId}`, { recursive: true });
  });
  if (STRIKE === 'die') before('renameSync', () => isStruck() && process.removeAllListeners('exit').exit(1));
  else if (STRIKE) before('fchmodSync', () => isStruck() && process.kill(process.pid, STRIKE) && sleep(300));
}
