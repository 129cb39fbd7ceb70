/**
 * A transaction is a plan for some files, and its *read set*: each path that was looked at to make the plan. The slow
 * work of writing needs no lock. At the end the directories are locked, and the plan is committed if every path in the
 * read set is still as it was. If one is not, that is a conflict, and the work starts again.
 */
import type { BigIntStats } from 'node:fs';
import { basename, dirname, isAbsolute, relative } from 'node:path';
import { checkAborted, DbgtoolError, systemCode } from '../base/errors';
import { FilePool } from '../fs/file-pool';
import { lockPath, tryLock, unlockAll } from '../fs/lock';
import type { Metadata } from '../fs/metadata';
import {
  canonicalPath,
  inDirectory,
  isSameFile,
  lstat,
  MAX_SYMLINKS,
  readLink,
  statIfPossible,
  versionOf,
} from '../fs/paths';
import { StagedFile, type StagingOptions } from '../fs/staged-file';
import type { Crc32 } from '../io/crc32';
import { KeyedMutex, letSignalsIn } from '../io/parallel';
import type { Source } from '../io/source';
import { topDirectoryAbove } from '../store/layout';
import { WriteConflict } from '../store/storage';
import { commit, type CommitStep, NoSymlinks, type PathChange } from './commit';
import { Directories } from './directories';

const MAX_TRIES = 100;
const MAX_TRIES_IF_MISSING = 3;
const MAX_WAIT_MS = 120_000;

/**
 * Steps are committed in this order. An old build is moved aside before its name is taken, and what a debugger needs is
 * there before the binary that asks for it. So a kill between two steps loses nothing.
 */
export const ORDER = { first: 0, usual: 1, binary: 2 } as const;
export type Order = (typeof ORDER)[keyof typeof ORDER];

type Hook = () => Promise<void> | void;

/** Lock files keep processes and threads apart. The jobs of one thread take turns through this mutex. */
const commits = new KeyedMutex();
const devicesWithoutSymlinks = new Set<bigint | undefined>();

export class Transaction {
  readonly warnings: string[] = [];
  /** The commit fails if one of these has changed since it was opened. */
  readonly inputs: Source[] = [];
  readonly directories = new Directories();
  private readonly steps = new Map<string, CommitStep & { order: Order }>();
  private readonly readSet = new Map<string, BigIntStats | undefined>();
  private readonly files: StagedFile[] = [];
  private readonly touched = new Set<string>();
  private readonly hooks = { beforeLock: [] as Hook[], beforeCommit: [] as Hook[], afterCommit: [] as Hook[] };
  private locked: Set<string> | undefined;
  private isCommitting = false;

  private constructor(
    readonly options: StagingOptions,
    /** This pool opens the files that are at the targets now. */
    readonly pool: FilePool,
  ) {}

  /** Commits what `plan` plans, unless it throws. `plan` may be called more than once. */
  static async run<T>(options: StagingOptions, plan: (transaction: Transaction) => Promise<T>): Promise<T> {
    for (let tries = 1; ; tries++) {
      const transaction = new Transaction(options, new FilePool({ preloads: true }));
      let isDone = false;
      try {
        const result = await plan(transaction);
        for (const hook of transaction.hooks.beforeLock) await hook();
        await letSignalsIn();
        await commits.run('', () => transaction.finish());
        isDone = true;
        return result;
      } catch (error) {
        if (error instanceof NoSymlinks) devicesWithoutSymlinks.add(deviceOf(error.directory));
        else if (!transaction.isConflict(error, tries)) throw error;
        if (tries === MAX_TRIES)
          throw new DbgtoolError('changed', transaction.changedPath() ?? null, 'keeps changing; run again');
      } finally {
        await transaction.close(isDone);
      }
    }
  }

  /** Returns the `lstat` of a path, and adds the path to the read set. */
  look(path: string): BigIntStats | undefined {
    if (this.readSet.has(path)) return this.readSet.get(path);
    this.lockLate(path);
    const stats = lstat(path);
    this.readSet.set(path, stats);
    return stats;
  }

  /** Looks at each symlink on the way, and returns the paths. The last is the file itself, which need not exist. */
  follow(path: string): string[] {
    const route = [path];
    for (let at = path; this.look(at)?.isSymbolicLink(); route.push(at)) {
      if (route.length > MAX_SYMLINKS) throw new DbgtoolError('io', path, 'too many levels of symbolic links');
      const text = readLink(at);
      at = isAbsolute(text) ? text : inDirectory(dirname(at), text);
    }
    return route;
  }

  /**
   * Runs `hook` at a later stage. `beforeLock` comes once the plan is whole. `beforeCommit` runs under the locks, once
   * the read set has been checked, and may add to the plan. `afterCommit` still has the locks, and is left out of a dry
   * run.
   */
  on(stage: keyof Transaction['hooks'], hook: Hook): void {
    this.hooks[stage].push(hook);
  }

  createDirectory(path: string): void {
    // A directory that holds one of this transaction's temporary files exists, and cannot be removed meanwhile.
    const isInUse = this.files.some(
      ({ temporaryPath }) => temporaryPath !== undefined && dirname(temporaryPath) === path,
    );
    if (!this.options.dryRun && !isInUse) this.directories.create(path);
  }

  /** Starts a new file for `path`, which the caller writes and finishes. `name` is what messages call it. */
  stage(path: string, name: string, metadata: Metadata, crc32?: Crc32, order: Order = ORDER.usual): StagedFile {
    refuseSpecialFile(path, this.look(path));
    const groupWrite = this.directories.groupBitsAt(path) & 0o020;
    const shared = 'mode' in metadata ? { ...metadata, mode: metadata.mode | groupWrite } : metadata;
    const file = new StagedFile(name, dirname(path), shared, { ...this.options, crc32 });
    this.files.push(file);
    this.plan(path, { kind: 'file', file }, order);
    return file;
  }

  /** Plans a change, in place of any that was planned for that path before. */
  plan(path: string, change: PathChange, order: Order = ORDER.usual): void {
    this.lockLate(path);
    if (change.kind === 'hard-link' || change.kind === 'symlink') {
      refuseSpecialFile(path, this.look(path));
      this.createDirectory(dirname(path));
    }
    this.steps.delete(path);
    this.steps.set(path, { ...change, path, order });
  }

  /** Gives the file that will be at `existing` the name `path` too. */
  hardLink(existing: string, path: string): void {
    const step = this.steps.get(existing) ?? this.stepAt(this.realNameOf(existing));
    const of = step?.kind === 'file' ? step.file.temporaryPath : step?.kind === 'hard-link' ? step.of : undefined;
    if (of !== undefined || !isSameFile(existing, path) || lstat(path)?.isSymbolicLink())
      this.plan(path, { kind: 'hard-link', of: of ?? existing }, step?.order);
  }

  /** Returns true until a symlink has failed on that device. The transaction then starts again, and gets false. */
  canSymlinkIn(directory: string): boolean {
    return devicesWithoutSymlinks.size === 0 || !devicesWithoutSymlinks.has(deviceOf(directory));
  }

  /**
   * Plans a relative symlink, which still resolves when the tree is moved. Where there are no symlinks, a name that
   * `isNeeded` becomes a hard link or a copy, and any other is left out. Returns whether the name will be there.
   */
  symlink(
    path: string,
    target: string,
    { isNeeded, order = this.orderOf(target) }: { isNeeded: boolean; order?: Order },
  ): boolean {
    const { directories } = this;
    if (!this.canSymlinkIn(dirname(path))) {
      if (isNeeded) this.hardLink(target, path);
      else this.warnings.push(`${path} is left out, since there are no symlinks there; gdb does not need it`);
      return isNeeded;
    }
    const text = relative(directories.realPathOf(dirname(path)), this.realNameOf(target));
    if (this.look(path)?.isSymbolicLink() && readLink(path) === text) this.steps.delete(path);
    else this.plan(path, { kind: 'symlink', text }, order);
    return true;
  }

  /** Sets a file's date to now, unless the commit replaces it anyway. */
  touch(path: string): void {
    this.look(path);
    this.touched.add(path);
  }

  /** Takes back what was planned for `path`. */
  cancel(path: string): void {
    this.steps.delete(path);
  }

  /** Lets the step for `path` be committed ahead of the usual ones. */
  bringForward(path: string): void {
    const step = this.steps.get(path);
    if (step) step.order = ORDER.first;
  }

  orderOf(path: string): Order | undefined {
    return this.steps.get(path)?.order;
  }

  /** Tells whether a change is planned for this very path. */
  has(path: string): boolean {
    return this.steps.has(path);
  }

  /** Whether the plan replaces or removes the file that `path` leads to. */
  replaces(path: string): boolean {
    return this.stepAt(canonicalPath(path)) !== undefined;
  }

  private stepAt(realName: string): (CommitStep & { order: Order }) | undefined {
    return [...this.steps.values()].find(({ path }) => this.realNameOf(path) === realName);
  }

  /** Resolves the directory of a path, but not a symlink at the path itself. */
  realNameOf(path: string): string {
    return inDirectory(this.directories.realPathOf(dirname(path)), basename(path));
  }

  private async finish(): Promise<void> {
    const { dryRun, fsync, signal } = this.options;
    try {
      if (!dryRun) await this.lock();
      checkAborted(signal, null);
      for (const input of this.inputs) input.checkUnchanged();
      if (this.changedPath() !== undefined) throw new WriteConflict();
      for (const hook of this.hooks.beforeCommit) await hook();

      const steps = [...this.steps.values()].sort((a, b) => a.order - b.order);
      this.warnings.push(...steps.flatMap((step) => (step.kind === 'file' ? step.file.warnings : [])));
      if (dryRun) return;
      this.isCommitting = true;
      const toSync = fsync ? [...this.steps.keys(), ...this.directories.created].map((path) => dirname(path)) : [];
      const touched = [...this.touched].filter((path) => !this.replaces(path));
      this.warnings.push(
        ...(await commit(steps, { touched, directoriesToSync: [...new Set(toSync)], look: (path) => this.look(path) })),
      );
      for (const hook of this.hooks.afterCommit) await hook();
    } finally {
      this.locked = undefined;
      unlockAll();
    }
  }

  /** Takes all the locks or none, so that two processes never wait for each other. */
  private async lock(): Promise<void> {
    const locks = new Set([...this.readSet.keys(), ...this.steps.keys()].map(lockFor));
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

  /**
   * A path that first comes up under the locks needs its lock too. Waiting for that could deadlock, so a busy one is a
   * conflict.
   */
  private lockLate(path: string): void {
    const lock = this.locked && lockFor(path);
    if (lock === undefined || this.locked?.has(lock)) return;
    if (!tryLock(lock)) throw new WriteConflict();
    this.locked?.add(lock);
  }

  /** Any error before the commit may come from reading files in the middle of another process's commit. */
  private isConflict(error: unknown, tries: number): boolean {
    if (error instanceof WriteConflict) return true;
    if (this.isCommitting) return false;
    // An empty directory can be removed by one process and made again by another, which leaves no trace to check.
    const isMissing = error instanceof DbgtoolError && systemCode(error.cause) === 'ENOENT';
    return (isMissing && tries < MAX_TRIES_IF_MISSING) || this.changedPath() !== undefined;
  }

  private changedPath(): string | undefined {
    for (const [path, stats] of this.readSet) if (describe(lstat(path)) !== describe(stats)) return path;
    return this.directories.vanished();
  }

  private async close(isDone: boolean): Promise<void> {
    this.pool.close();
    for (const file of this.files) await file.discard();
    if (!this.options.dryRun) this.directories.close(isDone);
  }
}

/** Most commits are over before the shortest timer would fire, so the first few waits block. */
async function backOff(tries: number): Promise<void> {
  if (tries >= 5) await new Promise((resolve) => setTimeout(resolve, 1 + Math.random() * 10));
  else Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 0.05 * 2 ** tries);
}

function describe(stats: BigIntStats | undefined): string {
  return !stats ? 'nothing' : stats.isDirectory() ? 'a directory' : versionOf(stats);
}

function lockFor(path: string): string {
  return lockPath(topDirectoryAbove(path) ?? dirname(path));
}

/** A directory that does not exist yet will be on the device of its parent. */
function deviceOf(directory: string): bigint | undefined {
  return (
    statIfPossible(directory)?.dev ?? (dirname(directory) === directory ? undefined : deviceOf(dirname(directory)))
  );
}

/** As root, a rename would replace even /dev/null. */
export function refuseSpecialFile(path: string, stats: BigIntStats | undefined): void {
  if (!stats || stats.isFile() || stats.isSymbolicLink()) return;
  const what = stats.isDirectory() ? 'a directory' : 'not a regular file';
  throw new DbgtoolError('refused', path, `is ${what}; name a file to write`);
}
