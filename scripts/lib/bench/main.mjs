import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { cpus } from 'node:os';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { measureRequests, REQUESTS, UPLOADS, withS3 } from './buckets.mjs';
import { JOBS, SCALING, SPREAD } from './jobs.mjs';
import { measure, measureSpread, sh, TOP } from './measure.mjs';
import { chart, comparisonTable, jobTable, requestTable, scalingTable, spreadTable } from './report.mjs';

const { values, positionals: patterns } = parseArgs({
  allowPositionals: true,
  options: {
    rounds: { type: 'string' },
    against: { type: 'string' },
    list: { type: 'boolean' },
    write: { type: 'boolean' },
  },
});
if (values.write && (patterns.length > 0 || values.against)) throw new Error('--write takes a plain run of all jobs');
const rounds = Number(values.rounds ?? 5);
const scalingRounds = Math.min(rounds, 3);

const KINDS = [JOBS, SCALING, SPREAD, UPLOADS, REQUESTS];
const unmatched = patterns.find((pattern) => !KINDS.flat().some(({ name }) => name.match(pattern)));
if (unmatched !== undefined) throw new Error(`no job matches ${unmatched}; --list names them`);
const isWanted = ({ name }) => patterns.length === 0 || patterns.some((pattern) => name.match(pattern));
const [jobs, scaling, spread, uploads, requests] = KINDS.map((all) => all.filter(isWanted));

function prepare() {
  sh('scripts/install-judges && { test -d node_modules || npm ci --ignore-scripts; } && node scripts/build.mjs', TOP);
}

/** Times only dbgtool's commands, in this checkout and in another by turns. */
function compareWith(checkout) {
  if (!['bin/dbgtool', 'dist'].every((name) => existsSync(join(checkout, name))))
    throw new Error(`--against takes a checkout that has been built, and ${checkout} is none`);
  prepare();
  const compare = (name, job, command, count) => {
    console.error(name);
    return { name, times: measure(job, { dbgtool: command, other: command }, count, { other: checkout }) };
  };
  // An older checkout may lack a command.
  const help = sh('bin/dbgtool --help', checkout);
  const isInBoth = (command) => help.includes(` ${/^dbgtool (\w+)/.exec(command)?.[1] ?? ''}`);
  const results = [
    ...jobs
      .filter((job) => isInBoth(job.commands.dbgtool))
      .map((job) => compare(job.name, { ...job, input: job.input() }, job.commands.dbgtool, rounds)),
    ...scaling.flatMap(({ name, amount, job }) =>
      [amount, 10 * amount].flatMap((size) => {
        const sized = job(size);
        return isInBoth(sized.command) ? [compare(`${name}, ${size}`, sized, sized.command, scalingRounds)] : [];
      }),
    ),
    ...spread.map((job) => compare(job.name, { ...job, input: job.input() }, job.command, scalingRounds)),
  ];
  console.log(comparisonTable(results, checkout));
}

async function compareWithPeers() {
  prepare();
  const time = (job) => {
    const result = { job, times: measure({ ...job, input: job.input() }, job.commands, rounds) };
    console.error(jobTable([result]).split('\n').at(-1));
    return result;
  };
  const results = jobs.map(time);
  for (const job of uploads) results.push(await withS3((env) => time({ ...job, env })));
  const requestCounts = await Promise.all(requests.map(measureRequests));
  const growth = scaling.map(({ name, amount, job }) => {
    console.error(name);
    const [once, tenfold] = [job(amount), job(10 * amount)].map(
      (sized) => measure(sized, { dbgtool: sized.command }, scalingRounds).dbgtool,
    );
    return { name, amount, once, tenfold };
  });
  const threads = spread.map((job) => ({ job, run: measureSpread({ ...job, input: job.input() }) }));

  const versionOf = (tool) => /\d+\.\d+(\.\d+)?/.exec(sh(`${tool} --version`))[0];
  const peers = `GNU binutils ${versionOf('objcopy')}, LLVM ${versionOf('llvm-objcopy-22')} and elfutils ${versionOf('eu-strip')}`;
  const report = (options) =>
    [
      `Measured on ${cpus().length} cores (${cpus()[0].model}) with Node ${process.versions.node}, ${peers}. Rounds: ${rounds}.`,
      ...(results.length > 0 ? [jobTable(results, options)] : []),
      ...(growth.length > 0 ? [scalingTable(growth)] : []),
      ...requestCounts.map(requestTable),
      ...(threads.length > 0 ? [spreadTable(threads, options)] : []),
    ].join('\n\n');
  console.log(report());
  if (values.write) writeDocs(report({ showsTargets: false }), results);
}

function writeDocs(report, results) {
  const page = join(TOP, 'docs/performance.md');
  writeFileSync(
    page,
    readFileSync(page, 'utf8').replace(/(?<=<!-- results -->\n)[^]*(?=<!-- end -->)/, () => `\n${report}\n\n`),
  );
  writeFileSync(join(TOP, 'docs/performance.svg'), chart(results));
  sh('npx prettier --write docs/performance.md', TOP);
}

if (values.list) for (const { name } of [...jobs, ...scaling, ...spread, ...uploads, ...requests]) console.log(name);
else if (values.against) compareWith(resolve(values.against));
else await compareWithPeers();
