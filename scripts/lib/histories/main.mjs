// Plays numbered histories. A number is the seed of all of a history's choices, so it can be played again.
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { makeBuilds } from './builds.mjs';
import { History, STEPS } from './history.mjs';
import { Checker } from './invariants.mjs';
import { startWorkers } from './workers.mjs';

const LENGTH = 12;

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { only: { type: 'string' }, without: { type: 'string' }, verbose: { type: 'boolean' } },
});
const [count = 5000, first = 0] = positionals.map(Number);
if (![count, first].every(Number.isInteger)) throw new Error('COUNT and FIRST are whole numbers');

const [only = Object.keys(STEPS), without = []] = [values.only?.split(','), values.without?.split(',')];
const unknown = [...only, ...without].find((name) => !Object.hasOwn(STEPS, name));
if (unknown !== undefined) throw new Error(`there is no step ${unknown}; there are ${Object.keys(STEPS).join(', ')}`);
const steps = only.filter((name) => !without.includes(name)).flatMap((name) => Array(STEPS[name]).fill(name));
const flags = ['only', 'without'].flatMap((flag) => (values[flag] ? [`--${flag} ${values[flag]} `] : [])).join('');

// A history makes and removes many small files, which is quicker in memory.
const parent = process.env.TMPDIR || !fs.existsSync('/dev/shm') ? tmpdir() : '/dev/shm';
const directory = fs.mkdtempSync(join(parent, 'dbgtool-histories-'));
const shared = join(directory, 'shared');
// Other users have to read the files too.
process.umask(0o022);
fs.chmodSync(directory, 0o755);
const builds = makeBuilds(join(shared, 'builds'));
const workers = startWorkers(shared, 2);

/** A race may not happen again, so a failed history leaves its files, and the whole output of its last step. */
function reportFailure(seed, history, error) {
  const report = [`history ${seed}: ${error.message}`, ...history.log, 'Output of the last step:', ...history.output];
  fs.writeFileSync(`${history.cwd}.log`, `${report.join('\n')}\n${error.stack}\n`);
  const advice = `Its files are in ${history.cwd}. To play it again: scripts/histories ${flags}1 ${seed}`;
  console.log([...report, advice].join('\n  '));
}

let [commands, refusals, failures] = [0, 0, 0];
for (let seed = first; seed < first + count; seed++) {
  const history = new History(join(directory, `${seed}`), seed, builds, workers);
  const checker = new Checker(history);
  try {
    for (let step = 0; step < LENGTH; step++) {
      await history.play(steps);
      await checker.check();
    }
    if (values.verbose) console.log([`history ${seed}:`, ...history.log].join('\n  '));
    fs.rmSync(history.cwd, { recursive: true });
  } catch (error) {
    failures++;
    reportFailure(seed, history, error);
  }
  commands += history.commands;
  refusals += history.refusals;
}
for (const worker of workers) worker.stop();
fs.rmSync(failures > 0 ? shared : directory, { recursive: true });
console.log(`${count} histories: ${commands} commands, ${refusals} refused, ${failures} failed`);
process.exitCode = failures > 0 ? 1 : 0;
