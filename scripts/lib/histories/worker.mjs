// One dbgtool process. It calls the library's function `verb` for each request, as `user` if one is given.
import fs from 'node:fs';
import { createRequire } from 'node:module';
import { inspect } from 'node:util';

const PAUSE_MS = 8;
const CALLS = 'lstat stat open readdir readlink mkdir rmdir symlink link rename unlink'.split(' ');

// A race needs one process to stand still between two calls, which is rare by chance. So a request can name the calls
// to the file system, by their numbers, before which this process pauses.
let [calls, pauses] = [0, []];
for (const name of CALLS.map((call) => `${call}Sync`)) {
  const call = fs[name];
  fs[name] = (...args) => {
    if (pauses.includes(calls++)) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, PAUSE_MS);
    return call(...args);
  };
}

const dbgtool = createRequire(import.meta.url)(process.argv[2]);

async function asUser(user, work) {
  if (!user) return work();
  process.setgroups([user.group]);
  process.setegid(user.id);
  process.seteuid(user.id);
  try {
    return await work();
  } finally {
    process.seteuid(0);
    process.setegid(0);
  }
}

process.on('message', ({ cwd, verb, options, user, pauseBefore = [] }) => {
  [calls, pauses] = [0, pauseBefore];
  process.chdir(cwd);
  asUser(user, () => dbgtool[verb](options)).then(
    (result) => process.send({ result }),
    (error) => {
      const codes = (error.errors ?? [error]).map(({ code }) => code ?? 'internal');
      process.send({ codes, message: error.message, result: error.result, details: inspect(error, { depth: 5 }) });
    },
  );
});
