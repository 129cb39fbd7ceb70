/**
 * Placement is the only way to create, replace or remove a user's file. A command says what it has and where that
 * should go, and placement decides whether that is safe, so that no command can lose the only copy of some debug info.
 *
 * - The *target* is the path to write, and the *existing file* is what is there now. table.ts decides between the two.
 * - A *rebuild* replaces one build's debug info by another's. If a *nearby binary* (nearby.ts) still needs the old
 *   file, it is *moved aside* (move-aside.ts), and later *reclaimed* (reclaim.ts).
 * - All of a command's changes for one input form a *transaction* (transaction.ts), which is committed whole.
 */
import { basename, dirname } from 'node:path';
import { count } from '../base/quantities';
import { type FileSource, withFile } from '../fs/file-source';
import { DATA_FILE, type Metadata } from '../fs/metadata';
import { canonicalPath, followLinks, inDirectory, statIfPossible, stat } from '../fs/paths';
import type { StagedFile, StagingOptions } from '../fs/staged-file';
import { type Content, writeContent } from '../io/content';
import type { Crc32 } from '../io/crc32';
import { crcOf, haveSameBytes, range } from '../io/extent';
import type { Source } from '../io/source';
import type { ExistingFile, NewFile } from '../store/comparison';
import type { WrittenFile } from '../store/debug-set';
import { locateInStore } from '../store/layout';
import type { Store } from '../store/store';
import { existingAt, storeHolding } from './existing-file';
import type { Rebuilds } from './rebuilds';
import type { Reclaimable } from './reclaim';
import { isDebugInfo, type WriteTarget } from './table';
import { ORDER, Transaction, refuseSpecialFile } from './transaction';
import { decideWrite, type WriteDecision } from './write-decision';
import { writeThrough } from './write-through';

export interface PlacedFile extends WrittenFile {
  /** The existing file stays because it has more debug info than the new one. */
  readonly isSuperset?: boolean;
}

export interface WriteSettings {
  readonly metadata?: Metadata;
  /** The caller passes this if it wants the CRC of the file. */
  readonly crc32?: Crc32;
  /** Reads the finished file back, and throws if it must not be committed. */
  readonly check?: (written: string) => Promise<void>;
}

export interface InPlaceSettings extends WriteSettings {
  /** The hard links of the input that must go on sharing it. */
  readonly aliases?: readonly string[];
  /** Change the file under all its hard links. */
  readonly writesThrough?: boolean;
}

/** A file that the command writes and finishes by itself. */
export interface OpenedFile {
  readonly path: string;
  readonly file: StagedFile;
}

/**
 * The placements of one run share this, so that a tree of rebuilt files is scanned once. The code for rebuilds is
 * loaded only when some debug info is replaced.
 */
export class PlacementContext {
  private rebuilds: Promise<Rebuilds> | undefined;

  constructor(readonly options: StagingOptions) {}

  loadRebuilds(): Promise<Rebuilds> {
    return (this.rebuilds ??= import('./rebuilds').then(({ Rebuilds }) => new Rebuilds(this.options)));
  }
}

export class Placement {
  private readonly inputPaths = new Set<string>();
  private readonly outputPaths = new Set<string>();
  private readonly reclaimable: Reclaimable[] = [];

  private constructor(
    readonly transaction: Transaction,
    private readonly context: PlacementContext,
  ) {}

  /** Commits what `work` places, and adds its own warnings to the result's. If a target changes, `work` runs again. */
  static async run<T extends object & { readonly warnings?: readonly string[] }>(
    context: PlacementContext,
    work: (place: Placement) => Promise<T>,
  ): Promise<T & { warnings: string[] }> {
    const [result, place] = await Transaction.run(context.options, async (transaction) => {
      const place = new Placement(transaction, context);
      return [await work(place), place] as const;
    });
    for (const files of place.reclaimable) await (await context.loadRebuilds()).reclaimer.reclaim(files);
    return { ...result, warnings: [...(result.warnings ?? []), ...place.transaction.warnings] };
  }

  /** The commit fails if `source` has changed by then. The binaries beside it and its other `names` count as nearby. */
  readsFrom(source: Source, names: readonly string[] = []): void {
    this.transaction.inputs.push(source);
    this.addNearby(source.name, ...names);
  }

  /** Makes the binaries beside these files count as nearby. */
  addNearby(...paths: readonly string[]): void {
    for (const path of paths) this.inputPaths.add(path);
  }

  /** Opens the store in a directory as a part of this placement. */
  async storeAt(directory: string): Promise<Store> {
    const [{ Store }, { DirectoryChange }] = await Promise.all([
      import('../store/store'),
      import('./directory-storage'),
    ]);
    return new Store(new DirectoryChange(directory, this.transaction));
  }

  /**
   * Renews the build of an existing debug file that lies in a store, since the command's result now depends on that
   * file.
   */
  async relyOn(existing: ExistingFile): Promise<void> {
    const stored = isDebugInfo(existing.kind) ? await storeHolding(existing) : undefined;
    if (stored) await (await this.storeAt(stored.store)).renew(stored.id, stored.layout);
  }

  /** Opens the file that is at a target now, for a command that carries parts of it over into the new one. */
  async existingAt(path: string): Promise<ExistingFile | undefined> {
    const { transaction } = this;
    const real = transaction.follow(path).at(-1) ?? path;
    const stats = transaction.look(real);
    return stats && existingAt(transaction.pool, real, stats);
  }

  /** Asks the table about the target, and writes `content` unless the existing file stays. */
  async put(
    target: WriteTarget,
    newFile: NewFile,
    content: Content,
    settings: WriteSettings = {},
  ): Promise<PlacedFile> {
    const decision = await this.decide(target, newFile);
    const { path, existing, isSuperset } = decision;
    if (existing && decision.action === 'keep') {
      if (target.debugDir === undefined) await this.relyOn(existing);
      const crc = settings.crc32 ? await crcOf(range(existing.source)) : 0;
      return { path, size: existing.source.size, crc, isKept: true, kept: existing, isSuperset };
    }
    const { file } = this.open(target, newFile, decision, settings);
    await writeContent(file.out, content);
    const written = await file.finish();
    if (file.temporaryPath !== undefined) await settings.check?.(file.temporaryPath);
    return { path, ...written };
  }

  /** Gives a file that has been placed one more name. */
  async link(target: WriteTarget, newFile: NewFile, placed: string): Promise<void> {
    const decision = await this.decide(target, newFile);
    if (decision.action === 'keep' || canonicalPath(decision.path) === canonicalPath(placed)) return;
    this.transaction.hardLink(placed, decision.path);
    this.beforeReplacing(target, newFile, decision);
  }

  decide(target: WriteTarget, newFile: NewFile): Promise<WriteDecision> {
    return decideWrite(this.transaction, target, newFile, async (old, lost) => {
      const directories = this.nearbyDirectories(target.path, old.source.name);
      return (await this.context.loadRebuilds()).nearby.usersOf(this.transaction, { old, directories, lost });
    });
  }

  /** Starts the new file for a decision that allows it. */
  open(target: WriteTarget, newFile: NewFile, decision: WriteDecision, settings: WriteSettings = {}): OpenedFile {
    const { path, existing } = decision;
    const { transaction } = this;
    const { metadata = DATA_FILE, crc32 } = settings;
    // `/dev/stdout` leads to no path at all if it is a pipe.
    if (target.isNamed && path !== target.path) refuseSpecialFile(target.path, stat(target.path));
    this.outputPaths.add(target.path);
    if (!target.isNamed) transaction.createDirectory(dirname(path));
    const file = transaction.stage(
      path,
      target.path,
      metadata,
      crc32,
      newFile.kind === 'binary' ? ORDER.binary : ORDER.usual,
    );
    let isSame = false;
    if (existing) {
      transaction.on('beforeLock', async () => {
        isSame = transaction.has(path) && this.hasSameBytes(file, existing);
        if (!isSame || !this.isUpToDate(path, metadata)) return;
        transaction.cancel(path);
        if (target.debugDir === undefined) await this.relyOn(existing);
      });
    }
    this.beforeReplacing(target, newFile, decision, () => isSame);
    this.keepRecordInStep(path, file);
    return { path, file };
  }

  /** Starts the file that replaces the command's own input. */
  inPlaceOf(source: FileSource, { aliases = [], writesThrough, metadata, crc32 }: InPlaceSettings): OpenedFile {
    const { transaction } = this;
    this.readsFrom(source, aliases);
    const path = transaction.follow(source.path).at(-1) ?? source.path;
    const file = transaction.stage(path, source.path, metadata ?? { like: source, inPlace: true }, crc32, ORDER.binary);
    const others = Number(source.stats.nlink) - 1 - aliases.length;
    for (const alias of aliases) transaction.hardLink(path, followLinks(alias));
    this.keepRecordInStep(path, file);
    if (others > 0) {
      transaction.on('beforeCommit', async () => {
        if (!transaction.has(path)) return;
        if (!writesThrough) return void transaction.warnings.push(describeOtherLinks(others));
        transaction.cancel(path);
        const warnings = await withFile(file.temporaryPath ?? path, (finished) => writeThrough(source, finished));
        transaction.warnings.push(...file.warnings, ...warnings);
      });
    }
    return { path, file };
  }

  /** Takes back a file that turned out not to be needed, under all its names. */
  cancel({ path }: OpenedFile, aliases: readonly string[] = []): void {
    for (const name of [path, ...aliases.map(followLinks)]) this.transaction.cancel(name);
  }

  /** Notes in a debug file's provenance which binaries it is for, so that a later rebuild looks beside those too. */
  noteBinaries(debugPath: string, binaries: readonly string[]): void {
    const { transaction, context } = this;
    // Registering the hook from `beforeCommit` makes it run after the one in `Rebuilds.replace`, which rewrites the
    // same attribute.
    const note = async (): Promise<void> => (await context.loadRebuilds()).noteBinaries(debugPath, binaries);
    transaction.on('beforeCommit', () => transaction.on('afterCommit', note));
  }

  /** Arranges for the debug info at a target to be moved aside if it is still needed. rebuilds.ts has the steps. */
  private beforeReplacing(
    target: WriteTarget,
    newFile: NewFile,
    decision: WriteDecision,
    isSame = (): boolean => false,
  ): void {
    const { transaction, reclaimable } = this;
    const { path, existing: old } = decision;
    if (!old || !isDebugInfo(old.kind)) return;
    transaction.on('beforeLock', async () => {
      if (!transaction.has(path)) return;
      const isRebuild = decision.action === 'rebuild' && !isSame();
      const directories = this.nearbyDirectories(target.path, path);
      const rebuilds = await this.context.loadRebuilds();
      await rebuilds.replace(transaction, { target, newFile, old, directories, isRebuild }, (found) =>
        reclaimable.push(found),
      );
    });
  }

  /**
   * Updates the record if `path` is a file in a store. A command such as `compress` can edit such a file, and
   * `store check` would otherwise report it as damaged.
   */
  private keepRecordInStep(path: string, file: StagedFile): void {
    const { transaction } = this;
    const stored = locateInStore(path);
    if (!stored || stored.role === 'record') return;
    transaction.on('beforeLock', async () => {
      if (!transaction.has(path) || file.temporaryPath === undefined) return;
      await (await this.storeAt(stored.store)).noteEdit(stored, transaction.pool.add(file.temporaryPath));
    });
  }

  private nearbyDirectories(...targets: string[]): string[] {
    const paths = [...targets, ...this.outputPaths, ...this.inputPaths];
    const directories = paths.flatMap((path) => [dirname(path), dirname(followLinks(path))]);
    // In the dot-debug layout, a binary lies one level above its debug file.
    return directories.flatMap((directory) => [
      directory,
      basename(directory) === '.debug' ? dirname(directory) : inDirectory(directory, '.debug'),
    ]);
  }

  private hasSameBytes({ temporaryPath, out }: StagedFile, { source }: ExistingFile): boolean {
    if (temporaryPath === undefined || out.position !== source.size) return false;
    return haveSameBytes(range(source), range(this.transaction.pool.add(temporaryPath)));
  }

  /**
   * A file with the right bytes is still replaced if it is older than its input, or make would run its rule for ever.
   */
  private isUpToDate(path: string, metadata: Metadata): boolean {
    const stats = this.transaction.look(path);
    const groupWrite = this.transaction.directories.groupBitsAt(path) & 0o020;
    if (!stats || !('mode' in metadata) || Number(stats.mode & 0o7777n) !== (metadata.mode | groupWrite)) return false;
    return [...this.inputPaths].every((input) => (statIfPossible(input)?.mtimeNs ?? 0n) <= stats.mtimeNs);
  }
}

function describeOtherLinks(others: number): string {
  return `${count(others, 'other hard link')} to it still ${others === 1 ? 'has' : 'have'} the old content`;
}
