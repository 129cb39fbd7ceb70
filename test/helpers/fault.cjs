// Spoils the Nth call that changes the file system. A fault is one of:
// - `fail:N`: the call fails with ENOSPC;
// - `short:N`: every write takes only half of its bytes;
// - `SIGNAL:N`: the process gets that signal before the call;
// - `run:N:SCRIPT`: a shell script runs before the call. With `each` for N, it runs before every call, with N in $POINT.
const { execSync } = require('node:child_process');
const fs = require('node:fs');

const CALLS = 'open write ftruncate fsync close fchmod fchown futimes rename link symlink unlink mkdir utimes'.split(
  ' ',
);

const noSpace = (syscall) =>
  Object.assign(new Error(`ENOSPC: no space left on device, ${syscall}`), { code: 'ENOSPC', syscall });

/** `log` gets a line when the fault strikes, so that a test can tell when N is past the last call. Returns the undo. */
function injectFault(fault, log) {
  const [, action, position, script] = /^(\w+):(\d+|each):?(.*)$/s.exec(fault);
  const real = Object.fromEntries(['write', ...CALLS.map((name) => `${name}Sync`)].map((name) => [name, fs[name]]));
  const writable = new Set();
  let calls = 0;
  let isStriking = false;

  function mustFail(name, [first, second]) {
    const isOutput = typeof first === 'number' && first <= 3;
    const isReading = name === 'open' ? !/[w+]/.test(second) : name === 'close' && !writable.delete(first);
    if (isStriking || isOutput || isReading) return false;
    if (++calls !== Number(position) && position !== 'each') return false;
    isStriking = true;
    log(`injected ${name}\n`);
    if (action.startsWith('SIG')) process.kill(process.pid, action);
    if (action === 'run') execSync(script, { env: { ...process.env, NODE_OPTIONS: '', POINT: calls } });
    isStriking = false;
    return action === 'fail';
  }

  for (const name of CALLS) {
    fs[`${name}Sync`] = (...args) => {
      if (mustFail(name, args)) throw noSpace(name);
      if (action === 'short' && name === 'write' && args[0] > 3) args[3] = Math.ceil(args[3] / 2);
      const result = real[`${name}Sync`](...args);
      if (name === 'open' && /[w+]/.test(args[1])) writable.add(result);
      return result;
    };
  }
  fs.write = (...args) => {
    if (action === 'short') args[3] = Math.ceil(args[3] / 2);
    return mustFail('write', args) ? process.nextTick(args.at(-1), noSpace('write')) : real.write(...args);
  };
  return () => Object.assign(fs, real);
}

module.exports = { injectFault };
