// What must hold after every step of a history:
//
// 1. Every stripped binary still has its debug file, with any alt file and DWP file that its split made.
// 2. `verify` passes every build that was added to a store and has not been removed, with only that store to look in.
// 3. No temporary file or lock is left.
//
// history.mjs checks two more as it goes: a command fails only by a refusal, and prune removes no build that was relied
// on since the cutoff or that --keep names.
import { readFileSync } from 'node:fs';
import { entriesUnder } from './files.mjs';

const ALT_LINK = /\.dwz\/([0-9a-f]+)\.debug\0/;

const versionOf = ({ path, stats }) => `${path} ${stats.ino} ${stats.size} ${stats.ctimeMs}`;

export class Checker {
  /** The content of each version of a file. Most steps change few files. */
  #contents = new Map();
  /** The state in which each store last passed. */
  #passed = new Map();

  constructor(history) {
    this.history = history;
  }

  async check() {
    const entries = entriesUnder(this.history.cwd);
    const leftover = entries.find(({ path }) => path.includes('/.dbgtool-'));
    if (leftover) throw new Error(`${leftover.path} was left behind`);
    this.#checkBinaries(entries.filter(({ stats }) => stats.isFile()));
    for (const store of ['store', 'dbg']) await this.#checkStore(store, entries);
  }

  #read(entry) {
    const version = versionOf(entry);
    if (!this.#contents.has(version)) this.#contents.set(version, readFileSync(entry.path, 'latin1'));
    return this.#contents.get(version);
  }

  /** A debug file is known by a symbol's name, which is never compressed, and the other parts by their ids. */
  #checkBinaries(files) {
    const named = (pattern) => files.filter(({ path }) => pattern.test(path)).map((entry) => this.#read(entry));
    const [debugFiles, dwpFiles] = [named(/\.(debug|dbg)$/), named(/\.dwp$/)];
    const altFiles = debugFiles.filter((text) => !text.includes('.symtab'));
    const hasItsAltFile = (text) => {
      const [, id] = ALT_LINK.exec(text) ?? [];
      return !id || altFiles.some((alt) => alt.includes(Buffer.from(id, 'hex').toString('latin1')));
    };
    for (const [path, { build, isStripped, hasDwp }] of this.history.binaries) {
      if (!isStripped) continue;
      const own = debugFiles.filter((text) => text.includes(`symbol_${build.tag}`) && !altFiles.includes(text));
      if (own.length === 0) throw new Error(`${path} has lost its debug file`);
      if (!own.some(hasItsAltFile)) throw new Error(`${path} has lost its alt file`);
      if (hasDwp && !dwpFiles.some((text) => build.unitIds.every((id) => text.includes(id))))
        throw new Error(`${path} has lost its DWP file`);
    }
  }

  async #checkStore(store, entries) {
    const { cwd, stores } = this.history;
    const owed = [...stores[store].added.values()];
    const files = owed.map(({ build, name }) => build.strippedAs(name));
    // The links in a debug directory may lead anywhere, so any change counts for that one.
    const relevant = entries.filter(({ path }) => store === 'dbg' || path.startsWith(`${cwd}/${store}/`));
    const state = [...files, ...relevant.map(versionOf)].join('\n');
    if (files.length === 0 || this.#passed.get(store) === state) return;
    const verdicts = await this.history.verify(files, store);
    const lost = verdicts.find(({ ok }) => !ok);
    if (lost) throw new Error(`${store} has lost ${lost.buildId}: ${lost.problems.join('\n')}`);
    this.#passed.set(store, state);
  }
}
