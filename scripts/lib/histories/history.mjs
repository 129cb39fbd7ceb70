// A history is a random series of builds and commands in one directory, and a model of what must not be lost there.
// Programs are built in bin/ and other/. dbg/ is a debug directory and a store at once, and store/ is a team's store.
import * as fs from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { ageFiles, copyWithoutSymlinks } from './files.mjs';

/** Each step is a method of `History`. Its number says how often it is chosen. */
export const STEPS = {
  rebuildAndSplit: 5,
  splitWithDwz: 1,
  build: 1,
  split: 1,
  rename: 3,
  copy: 1,
  hardLink: 1,
  extract: 1,
  dwp: 1,
  storeAdd: 3,
  storeAddAsTeam: 2,
  storeRemove: 1,
  prune: 3,
  passTime: 3,
  copyStore: 1,
  twoAtOnce: 1,
  pruneWhileAdding: 1,
};

const NAMES = ['bin/app', 'bin/app', 'bin/app', 'bin/app.old', 'bin/app.older', 'bin/tool'];
const REFUSALS = ['refused', 'conflict', 'changed', 'not-found'];
const MAX_AGE_DAYS = 60;

const TEAM = 5000;
const IS_ROOT = process.getuid() === 0;
/** Only root can act as other users. For anyone else, the members of the team are that same user. */
const MEMBERS = [5001, 5002].map((id) => (IS_ROOT ? { id, group: TEAM } : undefined));

/** Returns a function that picks one of some items, in the same way for the same seed. */
function randomFrom(seed) {
  let state = Math.imul(seed + 1, 0x9e3779b1);
  return (items) => {
    state = (Math.imul(state, 1664525) + 1013904223) | 0;
    const mixed = Math.imul(state ^ (state >>> 15), 0x2c1b3c6d);
    return items[((mixed ^ (mixed >>> 13)) >>> 0) % items.length];
  };
}

export class History {
  /** Each path has a build, and says whether it is stripped and whether its split made a whole DWP file. */
  binaries = new Map();
  /**
   * By build-id, `added` has what `store add` has put in a store, and `reliedOn` the last day that a command needed it.
   */
  stores = { store: { added: new Map(), reliedOn: new Map() }, dbg: { added: new Map(), reliedOn: new Map() } };
  today = 0;
  log = [];
  /** The whole answer of each call in the current step. */
  output = [];
  commands = 0;
  refusals = 0;

  constructor(cwd, seed, builds, workers) {
    Object.assign(this, { cwd, pick: randomFrom(seed), builds, workers });
    for (const directory of ['bin', 'other', 'store']) fs.mkdirSync(this.#at(directory), { recursive: true });
    if (IS_ROOT) fs.chownSync(this.#at('store'), 0, TEAM);
    fs.chmodSync(this.#at('store'), 0o2775);
  }

  play(steps) {
    this.output = [];
    return this[this.pick(steps)]();
  }

  #at(path) {
    return join(this.cwd, path);
  }

  async #ask(verb, options, { worker = 0, ...how } = {}) {
    const answer = await this.workers[worker].call({ cwd: this.cwd, verb, options, ...how });
    this.output.push(`${verb}: ${answer.details ?? answer.message ?? JSON.stringify(answer.result)}`);
    return answer;
  }

  /** Returns what the command did, which after a refusal is a part of its work or nothing. */
  async #run(verb, options, caller) {
    const { result, codes, message } = await this.#ask(verb, options, caller);
    const remark = message ?? result.files?.flatMap(({ warnings }) => warnings).join('; ') ?? '';
    this.log.push(`${caller?.user ? `as ${caller.user.id}: ` : ''}${verb} ${JSON.stringify(options)} ${remark}`);
    this.commands++;
    if (codes?.some((code) => !REFUSALS.includes(code))) throw new Error(message);
    if (codes) this.refusals++;
    return codes && verb === 'storeAdd' ? {} : (result ?? {});
  }

  async verify(files, store) {
    const { result, message } = await this.#ask('verify', { files, debugDirs: [store] });
    if (message) throw new Error(message);
    return result.files;
  }

  #someBinary() {
    return this.pick([...this.binaries.keys()]) ?? this.build();
  }

  #someBinaryInBin() {
    return this.pick([...this.binaries.keys()].filter((path) => path.startsWith('bin'))) ?? this.build('bin/app');
  }

  #someStore() {
    return this.pick(['store', fs.existsSync(this.#at('dbg')) ? 'dbg' : 'store']);
  }

  /** other/ has builds of its own, which dbgtool can know of only by the links in the debug directory. */
  build(path = this.pick([...NAMES, 'other/app']), isWanted = () => true) {
    const build = this.pick((path === 'other/app' ? this.builds.slice(-2) : this.builds.slice(0, -2)).filter(isWanted));
    this.log.push(`build ${build.tag} as ${path}`);
    fs.rmSync(this.#at(path), { force: true });
    fs.writeFileSync(this.#at(path), build.binary, { mode: this.pick([0o755, 0o644]) });
    for (const [name, bytes] of Object.entries(build.dwo)) fs.writeFileSync(this.#at(join(path, '..', name)), bytes);
    this.binaries.set(path, { build });
    return path;
  }

  #giveName(how) {
    const [from, to] = [this.pick(NAMES), this.pick(NAMES)];
    if (from === to || !this.binaries.has(from)) return;
    this.log.push(`${how} ${from} ${to}`);
    fs.rmSync(this.#at(to), { force: true });
    fs[how](this.#at(from), this.#at(to));
    this.binaries.set(to, this.binaries.get(from));
    if (how === 'renameSync') this.binaries.delete(from);
  }

  rename() {
    this.#giveName('renameSync');
  }

  copy() {
    this.#giveName('copyFileSync');
  }

  hardLink() {
    this.#giveName('linkSync');
  }

  async #split(options, caller) {
    const { files = [] } = await this.#run('split', options, caller);
    for (const file of files.filter(({ status }) => status === 'split')) {
      const { build } = this.binaries.get(file.file);
      const hasDwp = file.package !== null && file.missingUnits.length === 0;
      this.binaries.set(file.file, { build, isStripped: true, hasDwp });
      if (options.debugDir && build.id) this.stores.dbg.reliedOn.set(build.id, this.today);
    }
  }

  split(path = this.#someBinary(), caller = undefined) {
    const { id, hasUnits } = this.binaries.get(path).build;
    // Programs with an id share one place in the debug directory, so that bin/app and other/app compete for a name.
    const root = id ? dirname(path) : '.';
    const inDebugDir = [{}, { layout: 'build-id' }].map((layout) => ({ debugDir: 'dbg', root, ...layout }));
    const others = [{}, {}, { layout: 'dot-debug' }, { debugFile: this.pick(['bin/app.debug', 'bin/shared.dbg']) }];
    const place = this.pick(root === 'other' ? inDebugDir : [...inDebugDir, ...others]);
    const extra = this.pick([{}, {}, { link: false }, ...(hasUnits ? [] : [{ compress: 'zlib' }])]);
    return this.#split({ files: [path], ...place, ...extra }, caller);
  }

  rebuildAndSplit() {
    return this.split(this.build());
  }

  /** dwz needs two programs to make an alt file, and does not take split DWARF. */
  splitWithDwz() {
    const files = ['bin/app', 'bin/tool'].map((path) => this.build(path, ({ id, hasUnits }) => id && !hasUnits));
    const inDebugDir = { debugDir: 'dbg', root: 'bin' };
    const place = this.pick([{}, { layout: 'dot-debug' }, inDebugDir, { ...inDebugDir, layout: 'build-id' }]);
    return this.#split({ files, dwz: true, ...place });
  }

  extract() {
    const file = this.#someBinaryInBin();
    return this.#run('extract', { file, output: this.pick([undefined, 'bin/app.debug', 'bin/shared.dbg']) });
  }

  dwp() {
    const executables = [this.#someBinaryInBin()];
    return this.#run('dwp', { executables, output: this.pick([undefined, 'bin/app.dwp']), allowMissing: true });
  }

  async storeAdd(path = this.#someBinary(), caller = undefined, store = this.pick(['store', 'dbg'])) {
    const { files = [] } = await this.#run('storeAdd', { store, files: [path], debugDirs: ['dbg'] }, caller);
    const { build } = this.binaries.get(path);
    const own = files.filter(({ buildId }) => buildId === build.id);
    if (own.some(({ status }) => status !== 'skipped')) this.stores[store].reliedOn.set(build.id, this.today);
    // A warning says that the set is incomplete, and then `verify` cannot pass it.
    if (own.some(({ kind }) => kind === 'debuginfo') && files.every(({ warnings }) => warnings.length === 0))
      this.stores[store].added.set(build.id, { build, name: basename(path) });
  }

  /** Adding a build that the store has already is the harder case, since its files belong to someone else. */
  #someStoredBinary() {
    const stored = [...this.binaries].filter(([, { build }]) => this.stores.store.reliedOn.has(build.id));
    return this.pick(stored)?.[0] ?? this.#someBinary();
  }

  storeAddAsTeam() {
    const path = this.pick([true, false]) ? this.#someStoredBinary() : this.#someBinary();
    return this.storeAdd(path, { user: this.pick(MEMBERS) }, 'store');
  }

  /** A build that was removed on request is no longer owed, even to a binary that has no other debug file. */
  #forget(store, id) {
    this.stores[store].added.delete(id);
    this.stores[store].reliedOn.delete(id);
    for (const [path, { build }] of this.binaries)
      if (store === 'dbg' && build.id === id) this.binaries.set(path, { build });
  }

  async storeRemove() {
    const [store, { id }] = [this.#someStore(), this.pick(this.builds.filter((build) => build.id))];
    await this.#run('storeRemove', { store, buildIds: [id] });
    this.#forget(store, id);
  }

  passTime() {
    const days = this.pick([40, 100]);
    this.log.push(`${days} days pass`);
    this.today += days;
    ageFiles(this.cwd, days);
  }

  async prune(store = this.#someStore(), caller = undefined) {
    const keep = this.pick([[], [], ['bin']]);
    const { reliedOn } = this.stores[store];
    const isRecent = (id) => this.today - reliedOn.get(id) < MAX_AGE_DAYS;
    const recent = [...reliedOn.keys()].filter(isRecent);
    const kept = [...this.binaries].filter(([path]) => keep.includes(dirname(path))).map(([, { build }]) => build.id);
    const { removed = [] } = await this.#run('storePrune', { store, olderThan: `${MAX_AGE_DAYS}d`, keep }, caller);
    for (const { buildId } of removed) {
      if (recent.includes(buildId)) throw new Error(`prune removed ${buildId}, which was relied on since the cutoff`);
      if (kept.includes(buildId)) throw new Error(`prune removed ${buildId}, which --keep names`);
      // Another process may have added it again in the meantime.
      if (!isRecent(buildId)) this.#forget(store, buildId);
    }
  }

  async copyStore() {
    const follow = this.pick([true, false]);
    this.log.push(`copy store and ${follow ? 'follow' : 'drop'} its symlinks`);
    copyWithoutSymlinks(this.#at('store'), { follow });
    await this.#run('storeCheck', { store: 'store', repair: true });
  }

  /** Chooses where a process pauses while the other one runs. A command makes about a hundred calls. */
  #racer(worker) {
    const callNumbers = [...Array(100).keys()];
    return { worker, pauseBefore: Array.from({ length: 3 }, () => this.pick(callNumbers)) };
  }

  /** Both commands run to their end, even if one fails. */
  async #together(...commands) {
    this.log.push('the next two run at once');
    for (const { status, reason } of await Promise.allSettled(commands)) if (status === 'rejected') throw reason;
  }

  twoAtOnce() {
    const [first, second] = [this.build('bin/app'), this.build(this.pick(['bin/tool', 'other/app']))];
    const other = this.pick(['split', 'split', 'storeAdd']);
    return this.#together(this.split(first, this.#racer(0)), this[other](second, this.#racer(1)));
  }

  pruneWhileAdding() {
    const adding = this.storeAdd(this.#someStoredBinary(), this.#racer(0), 'store');
    return this.#together(adding, this.prune('store', this.#racer(1)));
  }
}
