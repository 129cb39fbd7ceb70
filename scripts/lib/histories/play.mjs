// Plays random histories of builds and commands. After each step, every stripped binary in sight and every id that
// was stored and not removed must still have its whole debug set. A refusal is fine.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { basename, join } from 'node:path';
import { makeBuilds } from './builds.mjs';

const STEPS = 16;
const NAMES = ['bin/app', 'bin/app', 'bin/app', 'bin/app.old', 'bin/app.older', 'bin/tool'];
const REFUSALS = ['refused', 'conflict', 'changed', 'not-found'];

function randomFrom(seed) {
  let state = Math.imul(seed + 1, 0x9e3779b1);
  return (items) => {
    state = (Math.imul(state, 1664525) + 1013904223) | 0;
    const mixed = Math.imul(state ^ (state >>> 15), 0x2c1b3c6d);
    return items[((mixed ^ (mixed >>> 13)) >>> 0) % items.length];
  };
}

class History {
  /** By path: the build, whether it is stripped, and whether its split had a whole package. */
  binaries = new Map();
  /** By store and id. */
  stored = new Map();
  log = [];
  commands = 0;
  refusals = 0;

  constructor(cwd, seed, builds, workers) {
    Object.assign(this, { cwd, pick: randomFrom(seed), builds, workers });
    for (const directory of ['bin', 'other', 'check']) fs.mkdirSync(join(cwd, directory), { recursive: true });
  }

  async call(verb, options, worker = this.workers[0]) {
    worker.send({ cwd: this.cwd, verb, options });
    const [{ result, code, message }] = await once(worker, 'message');
    if (verb === 'verify') return result;
    this.log.push(`${verb} ${JSON.stringify(options)} ${message ?? (result.files?.[0] ?? result).warnings ?? ''}`);
    this.commands++;
    if (code) this.refusals++;
    if (code && !REFUSALS.includes(code)) throw new Error(message);
    return code ? undefined : result;
  }

  /** A second directory has builds of its own, which only the debug directory's links put in sight. */
  build(path = this.pick([...NAMES, 'other/app'])) {
    const build = this.pick(path === 'other/app' ? this.builds.slice(-2) : this.builds.slice(0, -2));
    this.log.push(`build ${build.tag} as ${path}`);
    fs.rmSync(join(this.cwd, path), { force: true });
    fs.writeFileSync(join(this.cwd, path), build.binary, { mode: this.pick([0o755, 0o644]) });
    for (const [name, bytes] of Object.entries(build.dwo)) fs.writeFileSync(join(this.cwd, path, '..', name), bytes);
    this.binaries.set(path, { build });
    return path;
  }

  move(how) {
    const [from, to] = [this.pick(NAMES), this.pick(NAMES)];
    if (from === to || !this.binaries.has(from)) return;
    this.log.push(`${how} ${from} ${to}`);
    fs.rmSync(join(this.cwd, to), { force: true });
    fs[how](join(this.cwd, from), join(this.cwd, to));
    this.binaries.set(to, this.binaries.get(from));
    if (how === 'renameSync') this.binaries.delete(from);
  }

  someBinary() {
    return this.pick([...this.binaries.keys()]) ?? this.build();
  }

  async split(path = this.someBinary(), worker = undefined) {
    // Without an id, nothing in the debug directory says whose file is at a path, so those builds stay out of each other's way.
    const root = this.binaries.get(path).build.id ? join(path, '..') : '.';
    const inTree = [
      { debugDir: 'dbg', root },
      { debugDir: 'dbg', root, layout: 'build-id' },
    ];
    const others = [{}, {}, { layout: 'dot-debug' }, { debugFile: this.pick(['bin/app.debug', 'bin/shared.dbg']) }];
    const place = this.pick(root === 'other' ? inTree : [...inTree, ...others]);
    const extra = this.pick([
      {},
      {},
      { link: false },
      ...(this.binaries.get(path).build.hasUnits ? [] : [{ compress: 'zlib' }]),
    ]);
    const [file] = (await this.call('split', { files: [path], ...place, ...extra }, worker))?.files ?? [];
    if (file?.status !== 'split') return;
    const hasPackage = file.package !== null && file.missingUnits.length === 0;
    this.binaries.set(path, { build: this.binaries.get(path).build, isStripped: true, hasPackage });
  }

  async storeAdd(path = this.someBinary(), worker = undefined) {
    const store = this.pick(['store', 'dbg']);
    const { files = [] } = (await this.call('storeAdd', { store, files: [path], debugDirs: ['dbg'] }, worker)) ?? {};
    const debug = files.find(({ kind }) => kind === 'debuginfo');
    const { build } = this.binaries.get(path);
    if (debug?.warnings.length === 0) this.stored.set(`${store} ${build.id}`, { store, build, name: basename(path) });
  }

  async storeRemove() {
    const [store, { id }] = [this.pick(['store', 'dbg']), this.pick(this.builds.filter((build) => build.id))];
    if (!fs.existsSync(join(this.cwd, store))) return;
    await this.call('storeRemove', { store, buildIds: [id] });
    this.stored.delete(`${store} ${id}`);
    // What was removed on request is not owed.
    for (const [path, { build }] of this.binaries)
      if (store === 'dbg' && build.id === id) this.binaries.set(path, { build });
  }

  inBin() {
    return this.pick([...this.binaries.keys()].filter((path) => path.startsWith('bin'))) ?? this.build('bin/app');
  }

  /** Both run to their end, even if one fails. */
  async twoAtOnce() {
    const [first, second] = [this.build('bin/app'), this.build(this.pick(['bin/tool', 'other/app']))];
    const other = this.pick(['split', 'split', 'storeAdd']);
    const outcomes = await Promise.allSettled([this.split(first), this[other](second, this.workers[1])]);
    for (const { status, reason } of outcomes) if (status === 'rejected') throw reason;
  }

  step() {
    const rebuildAndSplit = () => this.split(this.build());
    return this.pick([
      rebuildAndSplit,
      rebuildAndSplit,
      rebuildAndSplit,
      () => this.build(),
      () => this.split(),
      () => this.move('renameSync'),
      () => this.move('renameSync'),
      () => this.move('copyFileSync'),
      () => this.move('linkSync'),
      () =>
        this.call('extract', { file: this.inBin(), output: this.pick([undefined, 'bin/app.debug', 'bin/shared.dbg']) }),
      () =>
        this.call('dwp', {
          executables: [this.inBin()],
          output: this.pick([undefined, 'bin/app.dwp']),
          allowMissing: true,
        }),
      () => this.storeAdd(),
      () => this.storeRemove(),
      () => this.twoAtOnce(),
    ])();
  }

  /** A debug file is known by a symbol's name, which is never compressed, and a package by the ids of its units. */
  async check() {
    const files = filesUnder(this.cwd).map((path) => ({ path, bytes: fs.readFileSync(path) }));
    const isKept = (pattern, mark) => files.some(({ path, bytes }) => pattern.test(path) && mark(bytes));
    for (const [path, { build, isStripped, hasPackage }] of this.binaries) {
      if (isStripped && !isKept(/\.(debug|dbg)$/, (bytes) => bytes.includes(`symbol_${build.tag}`)))
        throw new Error(`${path} has lost its debug file`);
      if (hasPackage && !isKept(/\.dwp$/, (bytes) => build.unitIds.every((id) => bytes.includes(id))))
        throw new Error(`${path} has lost its package`);
    }
    for (const { store, build, name } of this.stored.values()) {
      fs.writeFileSync(join(this.cwd, 'check', name), build.stripped);
      const { ok, files: verdicts } = await this.call('verify', { files: [`check/${name}`], debugDirs: [store] });
      if (!ok) throw new Error(`${store} has lost ${build.id}: ${verdicts[0].problems}`);
    }
    const leftover = files.find(({ path }) => path.includes('.dbgtool-'));
    if (leftover) throw new Error(`${leftover.path} was left behind`);
  }
}

function filesUnder(directory) {
  return fs.readdirSync(directory, { withFileTypes: true }).flatMap((entry) => {
    const path = join(directory, entry.name);
    return entry.isDirectory() ? filesUnder(path) : entry.isFile() ? [path] : [];
  });
}

/** A number always stands for the same history. Each failure is printed with its log. */
export async function playHistories(directory, first, count) {
  const builds = makeBuilds(join(directory, 'builds'));
  const workers = [0, 1].map(() => fork(new URL('worker.mjs', import.meta.url)));
  const outcome = { commands: 0, refusals: 0, failures: 0 };
  try {
    for (let seed = first; seed < first + count; seed++) {
      const history = new History(join(directory, `${seed}`), seed, builds, workers);
      try {
        for (let step = 0; step < STEPS; step++) {
          await history.step();
          await history.check();
        }
      } catch (error) {
        outcome.failures++;
        console.log([`history ${seed}: ${error.message}`, ...history.log].join('\n  '));
      }
      outcome.commands += history.commands;
      outcome.refusals += history.refusals;
      fs.rmSync(history.cwd, { recursive: true });
    }
  } finally {
    for (const worker of workers) worker.disconnect();
  }
  return outcome;
}
