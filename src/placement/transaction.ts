/**
 * Changes a set of files all together or not at all. New content is written beside its target. The commit is a run
 * of renames in the order of staging, so a kill can only cut it short; any other failure undoes it.
 */
import {
  closeSync,
  fsyncSync,
  linkSync,
  mkdirSync,
  openSync,
  renameSync,
  rmdirSync,
  symlinkSync,
  unlinkSync,
} from 'node:fs';
import { dirname } from 'node:path';
import { attempt, checkAborted, DbgtoolError, required, systemCode, toDbgtoolError } from '../base/errors';
import type { Metadata } from '../fs/metadata';
import { followLinks, lstat, native, readLink } from '../fs/paths';
import { StagedFile, type StagingOptions } from '../fs/staged-file';
import { releaseTemporary, removeTemporary, temporaryPath } from '../fs/temporary';
import type { Crc32 } from '../io/crc32';
import { letSignalsIn } from '../io/parallel';
import type { Source } from '../io/source';
import type { ExtentWriter, Written } from '../io/writer';

export interface StageOptions {
  readonly metadata: Metadata;
  readonly crc32?: Crc32;
  /** Replace a symlink at the target. By default it stays, and what it leads to is replaced. */
  readonly replaceLink?: boolean;
}

interface Step {
  readonly target: string;
  /** Undefined to remove the target. */
  readonly temporary?: string;
  /** Given if the target must not be replaced. It is called when one is there, and throws unless that one will do. */
  acceptExisting?: () => void;
  /** The staged file that this step gives another name. */
  original?: StagedFile;
}

export class Transaction {
  /** What could not be kept of the old files' metadata. */
  readonly warnings: string[] = [];
  private steps: Step[] = [];
  private readonly files: StagedFile[] = [];
  private readonly inputs: Source[] = [];
  private readonly newFolders: string[] = [];

  private constructor(private readonly options: StagingOptions) {}

  /** Commits what `stage` stages, unless it throws. */
  static async run<T>(options: StagingOptions, stage: (transaction: Transaction) => Promise<T> | T): Promise<T> {
    const transaction = new Transaction(options);
    try {
      const result = await stage(transaction);
      transaction.warnings.push(...transaction.files.flatMap((file) => file.warnings));
      await letSignalsIn();
      transaction.commit();
      return result;
    } catch (error) {
      await transaction.abandon();
      throw error;
    }
  }

  /** Makes the commit fail if `input` has changed by then. */
  dependOn(input: Source): void {
    this.inputs.push(input);
  }

  createFolder(path: string): void {
    if (this.options.dryRun || lstat(path)) return;
    this.createFolder(dirname(path));
    try {
      mkdirSync(native(path));
      this.newFolders.push(path);
    } catch (error) {
      if (systemCode(error) !== 'EEXIST') throw toDbgtoolError(error, path, 'create the folder');
    }
  }

  create(path: string, options: StageOptions): StagedFile {
    const target = options.replaceLink ? path : followLinks(path);
    checkReplaceable(target);
    const file = new StagedFile(path, dirname(target), options.metadata, { ...this.options, ...options });
    this.steps.push({ target, temporary: file.temporaryPath, original: file });
    this.files.push(file);
    return file;
  }

  async write(path: string, options: StageOptions, write: (out: ExtentWriter) => Promise<void>): Promise<Written> {
    const staged = this.create(path, options);
    await write(staged.out);
    return staged.finish();
  }

  /** Lets `file` land only if its name is free, even against other processes. See `Step.acceptExisting`. */
  neverReplace(file: StagedFile, acceptExisting: () => void): void {
    required(
      this.steps.find((step) => step.original === file),
      'step',
    ).acceptExisting = acceptExisting;
  }

  async discard(file: StagedFile): Promise<void> {
    await file.discard();
    const dropped = this.steps.filter((step) => step.original === file);
    for (const { temporary } of dropped) if (temporary !== undefined) removeTemporary(temporary);
    this.steps = this.steps.filter((step) => !dropped.includes(step));
  }

  /** Makes `file` and its other names land after everything that has been staged so far. */
  landLast(file: StagedFile): void {
    const rank = (step: Step): number => Number(step.original === file);
    this.steps.sort((a, b) => rank(a) - rank(b));
  }

  hardLink(existing: StagedFile | string, path: string, { mayReplace = true } = {}): void {
    const from = typeof existing === 'string' ? existing : existing.temporaryPath;
    const step = this.addStep(path);
    const { temporary } = step;
    if (typeof existing !== 'string') step.original = existing;
    if (!mayReplace) {
      step.acceptExisting = () => {
        throw new DbgtoolError('changed', path, 'appeared while it was being made; run again');
      };
    }
    if (from !== undefined && temporary !== undefined)
      attempt(path, 'link', () => linkSync(native(from), native(temporary)));
  }

  symlink(target: string, path: string): void {
    const { temporary } = this.addStep(path);
    if (temporary !== undefined) attempt(path, 'link', () => symlinkSync(native(target), native(temporary)));
  }

  remove(path: string): void {
    this.steps.push({ target: path });
  }

  private addStep(target: string): Step {
    checkReplaceable(target);
    const step = { target, temporary: this.options.dryRun ? undefined : temporaryPath(dirname(target)) };
    this.steps.push(step);
    return step;
  }

  /** Synchronous, so that no signal handler and no other job of this process runs in the middle of it. */
  private commit(): void {
    checkAborted(this.options.signal, null);
    for (const input of this.inputs) input.checkUnchanged();
    if (this.options.dryRun) return;

    const undos: (() => void)[] = [];
    const backups: string[] = [];
    try {
      for (const step of this.steps) {
        // Another process may already rely on an entry that is never replaced, so that one is not taken back.
        const undo = step === this.steps.at(-1) || step.acceptExisting ? undefined : prepareUndo(step.target, backups);
        apply(step);
        if (undo) undos.unshift(undo);
        if (this.options.fsync) this.syncFolders(step.target);
      }
    } catch (error) {
      // Once the last step has landed, undoing the others would part the files that belong together.
      if (!hasLanded(this.steps.at(-1))) undos.forEach(tryUndo);
      throw error;
    } finally {
      backups.forEach(removeTemporary);
    }
  }

  private syncFolders(target: string): void {
    for (const folder of new Set([target, ...this.newFolders].map((path) => dirname(path)))) {
      attempt(folder, 'sync', () => {
        const fd = openSync(native(folder), 'r');
        try {
          fsyncSync(fd);
        } finally {
          closeSync(fd);
        }
      });
    }
  }

  private async abandon(): Promise<void> {
    for (const file of this.files) await file.discard();
    for (const { temporary } of this.steps) if (temporary !== undefined) removeTemporary(temporary);
    for (const folder of this.newFolders.reverse()) {
      try {
        rmdirSync(native(folder));
      } catch {
        // Another job has put something there.
      }
    }
  }
}

function hasLanded(step: Step | undefined): boolean {
  return step !== undefined && lstat(step.temporary ?? step.target) === undefined;
}

function apply({ target, temporary, acceptExisting }: Step): void {
  if (temporary === undefined) {
    if (lstat(target)) attempt(target, 'remove', () => unlinkSync(native(target)));
    return;
  }
  if (acceptExisting) {
    // Unlike a rename, a link fails if the name is taken. Where links do not exist, looking first must do.
    const linked = tryLink(temporary, target);
    if (linked || lstat(target)) {
      if (!linked) acceptExisting();
      removeTemporary(temporary);
      return;
    }
  }
  attempt(target, 'replace', () => renameSync(native(temporary), native(target)));
  releaseTemporary(temporary);
}

function tryLink(existing: string, path: string): boolean {
  try {
    linkSync(native(existing), native(path));
    return true;
  } catch {
    return false;
  }
}

/** Returns what puts `target` back as it is now. A file gets a second name for that, where the file system allows one. */
function prepareUndo(target: string, backups: string[]): (() => void) | undefined {
  const existing = lstat(target);
  const remove = (): void => apply({ target });
  if (!existing) return remove;
  if (existing.isSymbolicLink()) {
    const text = readLink(target);
    return () => {
      remove();
      symlinkSync(native(text), native(target));
    };
  }
  const backup = temporaryPath(dirname(target));
  backups.push(backup);
  return tryLink(target, backup) ? () => renameSync(native(backup), native(target)) : undefined;
}

function tryUndo(undo: () => void): void {
  try {
    undo();
  } catch {
    // What remains is what a kill at this point would have left, and the order of steps makes that safe.
  }
}

function checkReplaceable(target: string): void {
  // As root, a rename would gladly replace /dev/null.
  const existing = lstat(target);
  if (existing && !existing.isFile() && !existing.isSymbolicLink()) {
    throw new DbgtoolError(
      'refused',
      target,
      `is ${existing.isDirectory() ? 'a folder' : 'not a regular file'}; name a file to write`,
    );
  }
}
