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
import { attempt, DbgtoolError, systemCode, toDbgtoolError } from '../errors';
import type { Crc32 } from './crc32';
import { applyMetadata, type Metadata, type OpenFile } from './metadata';
import { letSignalsIn } from './parallel';
import { entryOf, followLinks, native, readLink } from './paths';
import { FileSink, NULL_SINK } from './sink';
import type { Source } from './source';
import { releaseTemporary, removeTemporary, temporaryPath } from './temporary';
import { ExtentWriter, type Written } from './writer';

export interface TransactionOptions {
  readonly dryRun?: boolean;
  readonly fsync?: boolean;
  readonly signal?: AbortSignal;
  readonly onWritten?: (size: number) => void;
}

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

export function checkAborted(signal: AbortSignal | undefined, file: string | null): void {
  if (signal?.aborted) throw new DbgtoolError('aborted', file, 'stopped on request', { cause: signal.reason });
}

/** A file that is being written, and has no name yet. */
export class StagedFile {
  readonly out: ExtentWriter;
  private isOpen: boolean;

  constructor(
    readonly step: Step,
    private readonly file: OpenFile | undefined,
    private readonly options: StageOptions & TransactionOptions,
    private readonly warnings: string[],
  ) {
    this.isOpen = file !== undefined;
    this.out = new ExtentWriter(file ? new FileSink(file.name, file.fd) : NULL_SINK, {
      crc32: options.crc32,
      onWritten: (size) => {
        checkAborted(options.signal, step.target);
        options.onWritten?.(size);
      },
    });
  }

  /** Where the content can be read back before the commit. Undefined in a dry run. */
  get temporaryPath(): string | undefined {
    return this.file?.path;
  }

  async finish(): Promise<Written> {
    const written = await this.out.finish();
    const { file } = this;
    if (file) {
      this.warnings.push(...(await applyMetadata(file, this.options.metadata)));
      if (this.options.fsync) attempt(file.name, 'sync', () => fsyncSync(file.fd));
      this.isOpen = false;
      attempt(file.name, 'write', () => closeSync(file.fd));
    }
    return written;
  }

  async abandon(): Promise<void> {
    if (!this.file || !this.isOpen) return;
    this.isOpen = false;
    await this.out.settle();
    try {
      closeSync(this.file.fd);
    } catch {
      // The failure that led here is the one to report.
    }
  }
}

export class Transaction {
  /** What could not be kept of the old files' metadata. */
  readonly warnings: string[] = [];
  private steps: Step[] = [];
  private readonly files: StagedFile[] = [];
  private readonly inputs: Source[] = [];
  private readonly newFolders: string[] = [];

  private constructor(private readonly options: TransactionOptions) {}

  /** Commits what `stage` stages, unless it throws. */
  static async run<T>(options: TransactionOptions, stage: (transaction: Transaction) => Promise<T> | T): Promise<T> {
    const transaction = new Transaction(options);
    try {
      const result = await stage(transaction);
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
    if (this.options.dryRun || entryOf(path)) return;
    this.createFolder(dirname(path));
    try {
      mkdirSync(native(path));
      this.newFolders.push(path);
    } catch (error) {
      if (systemCode(error) !== 'EEXIST') throw toDbgtoolError(error, path, 'create the folder');
    }
  }

  create(path: string, options: StageOptions): StagedFile {
    const step = this.addStep(options.replaceLink ? path : followLinks(path));
    const { temporary } = step;
    const open = (at: string): number => attempt(path, 'write in its folder', () => openSync(native(at), 'wx', 0o600));
    const file = temporary === undefined ? undefined : { name: path, path: temporary, fd: open(temporary) };
    const staged = new StagedFile(step, file, { ...this.options, ...options }, this.warnings);
    this.files.push(staged);
    return staged;
  }

  async write(path: string, options: StageOptions, write: (out: ExtentWriter) => Promise<void>): Promise<Written> {
    const staged = this.create(path, options);
    await write(staged.out);
    return staged.finish();
  }

  /** Lets `file` land only if its name is free, even against other processes. See `Step.acceptExisting`. */
  neverReplace(file: StagedFile, acceptExisting: () => void): void {
    file.step.acceptExisting = acceptExisting;
  }

  async discard(file: StagedFile): Promise<void> {
    await file.abandon();
    const dropped = this.steps.filter((step) => step === file.step || step.original === file);
    for (const { temporary } of dropped) if (temporary !== undefined) removeTemporary(temporary);
    this.steps = this.steps.filter((step) => !dropped.includes(step));
  }

  /** Makes `file` and its other names land after everything that has been staged so far. */
  landLast(file: StagedFile): void {
    const rank = (step: Step): number => Number(step === file.step || step.original === file);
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
    // As root, a rename would gladly replace /dev/null.
    const existing = entryOf(target);
    if (existing && !existing.isFile() && !existing.isSymbolicLink()) {
      throw new DbgtoolError(
        'refused',
        target,
        `is ${existing.isDirectory() ? 'a folder' : 'not a regular file'}; name a file to write`,
      );
    }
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
    for (const file of this.files) await file.abandon();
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
  return step !== undefined && entryOf(step.temporary ?? step.target) === undefined;
}

function apply({ target, temporary, acceptExisting }: Step): void {
  if (temporary === undefined) {
    if (entryOf(target)) attempt(target, 'remove', () => unlinkSync(native(target)));
    return;
  }
  if (acceptExisting) {
    // Unlike a rename, a link fails if the name is taken. Where links do not exist, looking first must do.
    const linked = tryLink(temporary, target);
    if (linked || entryOf(target)) {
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
  const existing = entryOf(target);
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
