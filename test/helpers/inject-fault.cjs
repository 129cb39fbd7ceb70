// Preloaded, it spoils the Nth call that changes the file system. FAULT is `fail:N`, `short:N`, `SIGNAL:N` or `run:N:SCRIPT`.
// It says "injected" on descriptor 3, so that a test can tell when N is past the last call.
const fs = require('node:fs');

const [, action, position, script] = /^(\w+):(\d+):?(.*)$/s.exec(process.env.FAULT);
const { writeSync } = fs;
const CALLS = 'open write ftruncate fsync close fchmod fchown futimes rename link symlink unlink mkdir utimes'.split(
  ' ',
);
let calls = 0;

function strikes(name, [first, second]) {
  const isOutput = typeof first === 'number' && first <= 3;
  const isReading = name === 'open' ? !/[w+]/.test(second) : name === 'close' && !writable.delete(first);
  if (isOutput || isReading || ++calls !== Number(position)) return false;
  writeSync(3, `injected ${name}\n`);
  if (action.startsWith('SIG')) process.kill(process.pid, action);
  if (action === 'run') require('node:child_process').execSync(script, { env: { ...process.env, NODE_OPTIONS: '' } });
  return action === 'fail';
}

const writable = new Set();
const failure = (syscall) =>
  Object.assign(new Error(`ENOSPC: no space left on device, ${syscall}`), { code: 'ENOSPC', syscall });

for (const name of CALLS) {
  const real = fs[`${name}Sync`];
  fs[`${name}Sync`] = (...args) => {
    if (strikes(name, args)) throw failure(name);
    if (action === 'short' && name === 'write' && args[0] > 3) args[3] = Math.ceil(args[3] / 2);
    const result = real(...args);
    if (name === 'open' && /[w+]/.test(args[1])) writable.add(result);
    return result;
  };
}

const { write } = fs;
fs.write = (...args) => {
  if (action === 'short') args[3] = Math.ceil(args[3] / 2);
  return strikes('write', args) ? process.nextTick(args.at(-1), failure('write')) : write(...args);
};
