import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { takeOffline } from '../../../test/helpers/environment.cjs';

export const TOP = fileURLToPath(new URL('../../..', import.meta.url));

// NODE_EXTRA_CA_CERTS would add the loading of certificates to every start of Node.
const ENV = {
  ...process.env,
  PATH: `${join(TOP, 'bin')}:${dirname(process.execPath)}:${process.env.PATH}`,
};
takeOffline(ENV);
delete ENV.NODE_EXTRA_CA_CERTS;

export function sh(script, cwd, env = {}) {
  return execFileSync('bash', ['-ec', script], {
    cwd,
    env: { ...ENV, ...env },
    encoding: 'utf8',
    maxBuffer: 2 ** 28,
    timeout: 900_000,
    stdio: ['ignore', 'pipe', 'pipe'],
  });
}

const median = (values) => [...values].sort((a, b) => a - b)[values.length >> 1];

/**
 * Times one run in a fresh directory. `repeat` runs a short command many times, since one run is mostly noise.
 * `checkout` is the one whose dbgtool runs.
 */
function runOnce({ input, prepare = '', repeat = 1, checkout = TOP, env: extra }, command, inspect) {
  const work = mkdtempSync(join(tmpdir(), 'dbgtool-bench-'));
  try {
    const env = {
      ...extra,
      PATH: `${join(checkout, 'bin')}:${ENV.PATH}`,
      IN: input,
      COMMAND: `TIMEFORMAT=%R; { time for ((i = 0; i < ${repeat}; i++)); do ${command} || exit; done >log 2>&1; } 2>seconds`,
    };
    sh(`${prepare}\nsync\n/usr/bin/time -o kilobytes -f %M bash -ec "$COMMAND" || { cat log >&2; exit 1; }`, work, env);
    const read = (name) => Number(readFileSync(join(work, name), 'utf8'));
    return {
      seconds: read('seconds') / repeat,
      mebibytes: read('kilobytes') / 1024,
      ...inspect?.((script) => sh(script, work, env)),
    };
  } finally {
    rmSync(work, { recursive: true });
  }
}

/** Runs `job.command` once, and also returns the part of its CPU time that its busiest thread had. */
export function measureSpread(job) {
  const command = `node '${join(TOP, 'scripts/lib/bench/busiest-thread.mjs')}' ${job.command}`;
  return runOnce(job, command, (run) => {
    run(job.check);
    return { busiest: Number(run('cat busiest')) };
  });
}

/**
 * Times each of `commands`. They take turns, so that a slow spell of the machine hits them all. The first round also
 * checks dbgtool's output. `checkouts` gives another checkout for the commands that should run its dbgtool.
 */
export function measure(job, commands, rounds, checkouts = {}) {
  const runs = Object.fromEntries(Object.keys(commands).map((name) => [name, []]));
  if (!job.isMostlyUnread) sh('find "$IN" -type f -exec cat {} + >/dev/null', undefined, { IN: job.input });
  for (let round = 0; round < rounds; round++) {
    for (const [name, command] of Object.entries(commands)) {
      const inspect = (run) => {
        const size = job.output && Number(run(`stat -c %s ${job.output}`));
        if (name === 'dbgtool' && job.check) run(job.check);
        return { size };
      };
      runs[name].push(runOnce({ ...job, checkout: checkouts[name] }, command, round === 0 ? inspect : undefined));
    }
  }
  const summarize = (all) => ({
    seconds: median(all.map((run) => run.seconds)),
    mebibytes: Math.max(...all.map((run) => run.mebibytes)),
    size: all[0].size,
  });
  return Object.fromEntries(Object.entries(runs).map(([name, all]) => [name, summarize(all)]));
}
