import { readFileSync, writeFileSync } from 'node:fs';
import { cpus } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { JOBS, SCALING, SPREAD } from './jobs.mjs';
import { measure, measureSpread, sh, TOP } from './measure.mjs';
import { chart, jobTable, scalingTable, spreadTable } from './report.mjs';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { rounds: { type: 'string' }, write: { type: 'boolean' } },
});
if (values.write && positionals.length > 0) throw new Error('--write takes a run of all jobs');
const rounds = Number(values.rounds ?? 5);
const isWanted = ({ name }) => new RegExp(positionals[0] ?? '').test(name);

sh('scripts/install-judges && { test -d node_modules || npm ci --ignore-scripts; } && node scripts/build.mjs', TOP);

const results = JOBS.filter(isWanted).map((job) => {
  const result = { job, times: measure({ ...job, input: job.input() }, job.commands, rounds) };
  console.error(jobTable([result]).split('\n').at(-1));
  return result;
});
const growth = SCALING.filter(isWanted).map(({ name, amount, job }) => {
  console.error(name);
  const [once, tenfold] = [job(amount), job(10 * amount)].map(
    (sized) => measure(sized, { dbgtool: sized.command }, Math.min(rounds, 3)).dbgtool,
  );
  return { name, amount, once, tenfold };
});
const spread = SPREAD.filter(isWanted).map((job) => ({ job, run: measureSpread({ ...job, input: job.input() }) }));

const versionOf = (tool) => /\d+\.\d+(\.\d+)?/.exec(sh(`${tool} --version`))[0];
const peers = `GNU binutils ${versionOf('objcopy')}, LLVM ${versionOf('llvm-objcopy-22')} and elfutils ${versionOf('eu-strip')}`;
const machine = `Measured on ${cpus().length} cores (${cpus()[0].model}) with Node ${process.versions.node}, ${peers}.`;
const report = [machine, jobTable(results), scalingTable(growth), spreadTable(spread)].join('\n\n');
console.log(report);

if (values.write) {
  const page = join(TOP, 'docs/performance.md');
  writeFileSync(
    page,
    readFileSync(page, 'utf8').replace(/(?<=<!-- results -->\n)[^]*(?=<!-- end -->)/, () => `\n${report}\n\n`),
  );
  writeFileSync(join(TOP, 'docs/performance.svg'), chart(results));
  sh('npx prettier --write docs/performance.md', TOP);
}
