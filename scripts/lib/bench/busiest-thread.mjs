// Usage: node busiest-thread.mjs COMMAND... Runs it, and writes its busiest thread's part of the CPU time to `busiest`.
// A thread's time is gone from /proc when the thread ends, so it is sampled.
import { spawn } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';

const [command, ...args] = process.argv.slice(2);
const child = spawn(command, args, { stdio: 'inherit' });
const ticks = new Map();

const sampler = setInterval(() => {
  try {
    for (const thread of readdirSync(`/proc/${child.pid}/task`)) {
      const text = readFileSync(`/proc/${child.pid}/task/${thread}/stat`, 'latin1');
      // utime and stime are fields 14 and 15 in proc(5), and the name is field 2.
      const fields = text.slice(text.lastIndexOf(')') + 2).split(' ');
      ticks.set(thread, Number(fields[11]) + Number(fields[12]));
    }
  } catch {
    // A thread has just ended.
  }
}, 25);

child.on('exit', (code) => {
  clearInterval(sampler);
  const all = [...ticks.values()];
  writeFileSync('busiest', String(Math.max(...all) / all.reduce((a, b) => a + b, 0)));
  process.exitCode = code ?? 1;
});
