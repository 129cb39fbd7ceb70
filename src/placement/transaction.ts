/**
 * A plan for some files, and the grounds on which it was made. The slow work of writing needs no lock. At the end the
 * directories are locked, and the plan is committed if every path that was looked at is still as it was. If one is not,
 * the work starts again.
 */
import { type BigIntStats, mkdirSync, rmdirSync } from 'node:fs';
import { basename, dirname, isAbsolute, relative } from 'node:path';
import { checkAborted, DbgtoolError, systemCode, toDbgtoolError } from '../base/errors';
import { FilePool } from '../fs/file-pool';
import { lockPath, tryLock, unlockAll } from '../fs/lock';
import type { Metadata } from '../fs/metadata';
import { canonicalPath, followLinks, inDirectory, isSameFile, lstat, native, readLink, versionOf } from '../fs/paths';
import { StagedFile, type StagingOptions } from '../fs/staged-file';
import type { Crc32 } from '../io/crc32';
import { KeyedMutex, letSignalsIn } from '../io/parallel';
import type { Source } from '../io/source';
import { type Change, commit, type Step } from './commit';

const MAX_TRIES = 100;
const MAX_WAIT_MS = 120_000;

/** What a debugger needs lands before the binary that asks for it, so that a kill orphans nothing. */
export const ORDER = { rescue: 0, usual: 1, binary: 2 } as const;
type Order = (typeof ORDER)[keyof typeof ORDER];

class Overtaken extends Error {}

/** Locks are between processes and threads. This thread's own jobs take turns. */
const commits = new KeyedMutex();

export class Transaction {
  readonly warnings: string[] = [];
  readonly inputs: Source[] = [];
  private readonly steps = new Map<string, Step & { order: Order }>();
  private readonly seen = new Map<string, string>();
  private readonly files: StagedFile[] = [];
  private readonly newDirectories: string[] = [];
  private readonly neededDirectories = new Set<string>();
  private readonly emptied: string[] = [];
  private readonly deferred: (() => Promise<void> | void)[] = [];
  private locked: Set<string> | undefined;
  private isCommitting = false;

  private constructor(
    readonly options: StagingOptions,
    /** For reading what lies at the targets. */
    readonly pool: FilePool,
  ) {}

  /** Commits what `plan` plans, unless it throws. `plan` may be called more than once. */
  static async run<T>(options: StagingOptions, plan: (transaction: Transaction) => Promise<T>): Promise<T> {
    for (let tries = 1; ; tries++) {
      const transaction = new Transaction(options, new FilePool({ preloads: true }));
      let isDone = false;
      try {
        const result = await plan(transaction);
        await letSignalsIn();
        await commits.run('', () => transaction.finish());
        isDone = true;
        return result;
      } catch (error) {
        // Whatever went wrong may have come of reading files in the middle of another process's commit.
        const isOvertaken = error instanceof Overtaken || (!transaction.isCommitting && transaction.movedPath());
        if (!isOvertaken) throw error;
        if (tries === MAX_TRIES)
          throw new DbgtoolError('changed', transaction.movedPath() ?? null, 'keeps changing; run again');
      } finally {
        await transaction.close(isDone);
      }
    }
  }

  /** As `lstat`. The answer is among the grounds of the plan. */
  look(path: string): BigIntStats | undefined {
    this.guard(path);
    const stats = lstat(path);
    if (!this.seen.has(path)) this.seen.set(path, describe(stats));
    return stats;
  }

  /** Looks at each symlink on the way, and returns the paths. The last is the file itself, which need not exist. */
  follow(path: string): string[] {
    const route = [path];
    for (let at = path; this.look(at)?.isSymbolicLink(); route.push(at)) {
      if (route.length === 1) followLinks(path); // It refuses a loop.
      const text = readLink(at);
      at = isAbsolute(text) ? text : inDirectory(dirname(at), text);
    }
    return route;
  }

  /** Runs `action` under the locks, once the grounds have been checked. It may add to the plan. */
  beforeCommit(action: () => Promise<void> | void): void {
    this.deferred.push(action);
  }

  createDirectory(path: string): void {
    if (this.options.dryRun) return;
    if (!lstat(path)) this.makeDirectory(path);
    // Another process may remove it again while it is empty.
    this.neededDirectories.add(path);
  }

  private makeDirectory(path: string): void {
    this.createDirectory(dirname(path));
    try {
      mkdirSync(native(path));
      this.newDirectories.push(path);
    } catch (error) {
      if (systemCode(error) !== 'EEXIST') throw toDbgtoolError(error, path, 'create the directory');
    }
  }

  /** The caller writes and finishes the file. `name` is what messages call it. */
  stage(path: string, name: string, metadata: Metadata, crc32?: Crc32, order: Order = ORDER.usual): StagedFile {
    refuseSpecialFile(path, this.look(path));
    const file = new StagedFile(name, dirname(path), metadata, { ...this.options, crc32 });
    this.files.push(file);
    this.plan(path, { kind: 'file', file }, order);
    return file;
  }

  /** Plans a change, in the place of any earlier one for that path. */
  plan(path: string, change: Change, order: Order = ORDER.usual): void {
    this.guard(path);
    if (change.kind === 'hard-link' || change.kind === 'symlink') {
      refuseSpecialFile(path, this.look(path));
      this.createDirectory(dirname(path));
    }
    this.steps.delete(path);
    this.steps.set(path, { ...change, path, order });
  }

  /** Gives what will be at `existing` the name `path` too. */
  hardLink(existing: string, path: string): void {
    const step = this.steps.get(existing);
    const of = step?.kind === 'file' ? step.file.temporaryPath : step?.kind === 'hard-link' ? step.of : undefined;
    if (of !== undefined || !isSameFile(existing, path) || lstat(path)?.isSymbolicLink())
      this.plan(path, { kind: 'hard-link', of: of ?? existing }, step?.order);
  }

  /** The link is relative, so that it still holds when both are moved. */
  symlink(path: string, target: string, order = this.orderOf(target)): void {
    const text = relative(canonicalPath(dirname(path)), inDirectory(canonicalPath(dirname(target)), basename(target)));
    if (this.look(path)?.isSymbolicLink() && readLink(path) === text) this.steps.delete(path);
    else this.plan(path, { kind: 'symlink', text }, order);
  }

  /** Takes back what was planned for `path`. */
  cancel(path: string): void {
    this.steps.delete(path);
  }

  /** Lets what is planned for `path` land ahead of the usual steps. */
  bringForward(path: string): void {
    const step = this.steps.get(path);
    if (step) step.order = ORDER.rescue;
  }

  orderOf(path: string): Order | undefined {
    return this.steps.get(path)?.order;
  }

  has(path: string): boolean {
    return this.steps.has(path);
  }

  /** Whether the plan puts something else in the place of the file that `path` leads to. */
  replaces(path: string): boolean {
    const real = canonicalPath(path);
    const isAt = (step: Step): boolean => inDirectory(canonicalPath(dirname(step.path)), basename(step.path)) === real;
    return [...this.steps.values()].some((step) => step.kind !== 'touch' && isAt(step));
  }

  /** Removes a directory after the commit, if that leaves it empty. */
  tidy(directory: string): void {
    this.emptied.push(directory);
  }

  private async finish(): Promise<void> {
    const { dryRun, fsync, signal } = this.options;
    try {
      if (!dryRun) await this.lock();
      checkAborted(signal, null);
      for (const input of this.inputs) input.checkUnchanged();
      if (this.movedPath() !== undefined) throw new Overtaken();
      for (const action of this.deferred) await action();

      const steps = [...this.steps.values()].sort((a, b) => a.order - b.order);
      this.warnings.push(...steps.flatMap((step) => (step.kind === 'file' ? step.file.warnings : [])));
      if (dryRun) return;
      this.isCommitting = true;
      const directories = fsync ? [...this.steps.keys(), ...this.newDirectories].map((path) => dirname(path)) : [];
      this.warnings.push(...(await commit(steps, [...new Set(directories)])));
      this.emptied.forEach(removeIfEmpty);
    } finally {
      this.locked = undefined;
      unlockAll();
    }
  }

  /** All the locks or none, so that two processes never wait for each other. */
  private async lock(): Promise<void> {
    const locks = new Set([...this.seen.keys(), ...this.steps.keys()].map(lockFor));
    for (let tries = 0, start = Date.now(); ; tries++) {
      const busy = [...locks].find((path) => !tryLock(path));
      if (busy === undefined) return void (this.locked = locks);
      unlockAll();
      checkAborted(this.options.signal, null);
      if (Date.now() - start > MAX_WAIT_MS)
        throw new DbgtoolError('io', busy, 'another dbgtool has held this lock for two minutes; is it suspended?');
      await backOff(tries);
    }
  }

  /** A path that first comes up under the locks needs its own. */
  private guard(path: string): void {
    const lock = this.locked && lockFor(path);
    if (lock === undefined || this.locked?.has(lock)) return;
    if (!tryLock(lock)) throw new Overtaken();
    this.locked?.add(lock);
  }

  private movedPath(): string | undefined {
    for (const [path, description] of this.seen) if (describe(lstat(path)) !== description) return path;
    return [...this.neededDirectories].find((path) => !lstat(path));
  }

  private async close(isDone: boolean): Promise<void> {
    this.pool.close();
    for (const file of this.files) await file.discard();
    if (!isDone) this.newDirectories.reverse().forEach(removeIfEmpty);
  }
}

/** Most commits are over before the shortest timer would be, so the first few waits block. */
async function backOff(tries: number): Promise<void> {
  if (tries >= 5) await new Promise((resolve) => setTimeout(resolve, 1 + Math.random() * 10));
  else Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 0.05 * 2 ** tries);
}

function describe(stats: BigIntStats | undefined): string {
  return !stats ? 'nothing' : stats.isDirectory() ? 'a directory' : versionOf(stats);
}

/** The entries of a store depend on one another, so they share one lock. */
function lockFor(path: string): string {
  return lockPath(/^(.*\/)?(\.build-id|buildid)(?=\/[0-9a-f]+\/)/s.exec(path)?.[0] ?? dirname(path));
}

/** As root, a rename would gladly replace /dev/null. */
function refuseSpecialFile(path: string, stats: BigIntStats | undefined): void {
  if (!stats || stats.isFile() || stats.isSymbolicLink()) return;
  throw new DbgtoolError(
    'refused',
    path,
    `is ${stats.isDirectory() ? 'a directory' : 'not a regular file'}; name a file to write`,
  );
}

function removeIfEmpty(directory: string): void {
  try {
    rmdirSync(native(directory));
  } catch {
    // Something is in it.
  }
}
