import { fork } from 'node:child_process';
import { lstatSync, readdirSync } from 'node:fs';
import { cpus } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { readAt } from '../promises.mjs';

function* elfFiles(path) {
  const stats = lstatSync(path);
  if (stats.isDirectory()) for (const name of readdirSync(path).sort()) yield* elfFiles(join(path, name));
  else if (stats.isFile() && readAt(path, 0, 4).toString('latin1') === '\x7fELF') yield path;
}

const isVerbose = process.argv.includes('-v');
const paths = process.argv
  .slice(2)
  .filter((word) => word !== '-v')
  .flatMap((path) => [...elfFiles(path)]);
const tally = new Map();

function record(path, outcome) {
  const [kind] = outcome.startsWith('skipped') ? [outcome] : outcome.split(':');
  tally.set(kind, (tally.get(kind) ?? 0) + 1);
  if (isVerbose || kind === 'FAILED') console.log(`${path}: ${outcome}`);
}

async function drain(queue) {
  const worker = fork(fileURLToPath(new URL('worker.mjs', import.meta.url)));
  for (const path of queue) {
    const outcomes = await new Promise((resolve, reject) => {
      worker.removeAllListeners().once('message', resolve).send(path);
      worker.once('exit', () => reject(new Error(`the check of ${path} died`)));
    });
    for (const outcome of outcomes) record(path, outcome);
  }
  worker.removeAllListeners().disconnect();
}

const queue = paths.values();
await Promise.all(cpus().map(() => drain(queue)));
console.log(`${paths.length} ELF files`);
for (const [kind, count] of [...tally].sort()) console.log(`${String(count).padStart(6)}  ${kind}`);
process.exitCode = paths.length === 0 || tally.has('FAILED') ? 1 : 0;
