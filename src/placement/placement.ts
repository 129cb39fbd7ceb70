/** What a verb sees of placement: it says what it has and where that should go, and never looks at the target. */
import { basename, dirname } from 'node:path';
import { count } from '../base/quantities';
import { fileCrc } from '../debugfile/matching';
import { readBuildId } from '../elf/build-id';
import { readLinkIfSound } from '../elf/links';
import { type FileSource, withFile } from '../fs/file-source';
import { DATA_FILE, type Metadata } from '../fs/metadata';
import { canonicalPath, followLinks, inDirectory, stat, statIfPossible } from '../fs/paths';
import type { StagedFile, StagingOptions } from '../fs/staged-file';
import { type Content, writeContent } from '../io/content';
import type { Crc32 } from '../io/crc32';
import { crcOf, haveSameBytes, range } from '../io/extent';
import type { Source } from '../io/source';
import { identify, type Occupant } from './occupant';
import type { Sight } from './sight';
import { type Incoming, judge, lostUnits, type Target, type Verdict } from './table';
import { ORDER, Transaction } from './transaction';
import { writeThrough } from './write-through';

export interface Placed {
  /** The real file, after any symlinks. */
  readonly path: string;
  /** The file that was there and stays, so that nothing was written. */
  readonly kept?: Occupant & { readonly isFuller: boolean };
  readonly size: number;
  /** Zero unless it was asked for. */
  readonly crc: number;
}

export interface WriteSettings {
  readonly metadata?: Metadata;
  /** Given if the CRC of the file is wanted. */
  readonly crc32?: Crc32;
  /** Reads the finished file back, and throws if it must not land. */
  readonly check?: (written: string) => Promise<void>;
}

export interface InPlace extends WriteSettings {
  /** Hard links of the input that must go on sharing it. */
  readonly aliases?: readonly string[];
  /** Change the file under all its hard links. */
  readonly writesThrough?: boolean;
}

/** A file that the verb writes and finishes by itself. */
export interface Opened {
  readonly path: string;
  readonly file: StagedFile;
}

export class Placement {
  private readonly inputPaths = new Set<string>();
  private readonly outputPaths = new Set<string>();

  private constructor(
    readonly transaction: Transaction,
    private readonly sight: Sight,
  ) {}

  /** Commits what `work` places, and adds its own warnings to the result's. If a target changes, `work` runs again. */
  static async run<T extends object & { readonly warnings?: readonly string[] }>(
    options: StagingOptions,
    sight: Sight,
    work: (place: Placement) => Promise<T>,
  ): Promise<T & { warnings: string[] }> {
    const [result, { warnings }] = await Transaction.run(
      options,
      async (transaction) => [await work(new Placement(transaction, sight)), transaction] as const,
    );
    return { ...result, warnings: [...(result.warnings ?? []), ...warnings] };
  }

  /** The commit fails if `source` has changed by then. The directories of its `names` are in sight. */
  readsFrom(source: Source, names: readonly string[] = []): void {
    this.transaction.inputs.push(source);
    this.beside(source.name, ...names);
  }

  /** Puts the directories of these files in sight. */
  beside(...paths: readonly string[]): void {
    for (const path of paths) this.inputPaths.add(path);
  }

  /** For a directory that is to exist even if nothing is put in it. */
  createDirectory(path: string): void {
    this.transaction.createDirectory(path);
  }

  /** Replaces the verb's own input. */
  inPlaceOf(source: FileSource, { aliases = [], writesThrough, metadata, crc32 }: InPlace): Opened {
    const { transaction } = this;
    this.readsFrom(source, aliases);
    const path = followLinks(source.path);
    const file = transaction.stage(path, source.path, metadata ?? { like: source, inPlace: true }, crc32, ORDER.binary);
    const others = Number(source.stats.nlink) - 1 - aliases.length;
    for (const alias of aliases) transaction.hardLink(path, followLinks(alias));
    if (others > 0) {
      transaction.beforeCommit(async () => {
        if (!transaction.has(path)) return;
        if (!writesThrough) return void transaction.warnings.push(describeParting(others));
        transaction.cancel(path);
        const warnings = await withFile(file.temporaryPath ?? path, (finished) => writeThrough(source, finished));
        transaction.warnings.push(...file.warnings, ...warnings);
      });
    }
    return { path, file };
  }

  /** Takes back a file that turned out not to be needed, under all its names. */
  cancel({ path }: Opened, aliases: readonly string[] = []): void {
    for (const name of [path, ...aliases.map(followLinks)]) this.transaction.cancel(name);
  }

  judge(target: Target, incoming: Incoming): Promise<Verdict> {
    return judge(this.transaction, target, incoming);
  }

  /** Starts the file for a verdict that allows it. */
  open(target: Target, incoming: Incoming, verdict: Verdict, settings: WriteSettings = {}): Opened {
    const { path, occupant } = verdict;
    const { transaction } = this;
    const { metadata = DATA_FILE, crc32 } = settings;
    this.outputPaths.add(target.path);
    if (!target.isNamed) transaction.createDirectory(dirname(path));
    const order = incoming.kind === 'program' ? ORDER.binary : ORDER.usual;
    const file = transaction.stage(path, target.path, metadata, crc32, order);
    if (!occupant) return { path, file };
    transaction.beforeCommit(async () => {
      if (!transaction.has(path)) return;
      if (!this.hasSameBytes(file, occupant)) await this.makeWay(target, incoming, verdict);
      else if (this.isUpToDate(path, metadata)) transaction.cancel(path);
    });
    return { path, file };
  }

  /** Gives a file that has been placed one more name. */
  async link(target: Target, incoming: Incoming, existing: string): Promise<void> {
    const verdict = await this.judge(target, incoming);
    if (verdict.action === 'keep-fuller' || canonicalPath(verdict.path) === canonicalPath(existing)) return;
    this.transaction.hardLink(existing, verdict.path);
    this.transaction.beforeCommit(() => this.makeWay(target, incoming, verdict));
  }

  /** Judges the target, and writes `content` unless what is there stays. */
  async put(target: Target, incoming: Incoming, content: Content, settings: WriteSettings = {}): Promise<Placed> {
    let verdict = await this.judge(target, incoming);
    const { path, occupant } = verdict;
    if (await this.isStillWanted(target, incoming, verdict))
      verdict = { ...verdict, action: incoming.kind === 'package' ? 'keep-fuller' : 'keep' };
    if (occupant && verdict.action.startsWith('keep')) {
      const crc = settings.crc32 ? await crcOf(range(occupant.source)) : 0;
      return {
        path,
        kept: { ...occupant, isFuller: verdict.action === 'keep-fuller' },
        size: occupant.source.size,
        crc,
      };
    }
    const { file } = this.open(target, incoming, verdict, settings);
    await writeContent(file.out, verdict.copyOf ?? content);
    const written = await file.finish();
    if (file.temporaryPath !== undefined) await settings.check?.(file.temporaryPath);
    return { path, ...written };
  }

  /** What lies at a target, for a verb that carries parts of it over into the new file. */
  earlier(path: string): Promise<Occupant | undefined> {
    return identify(this.transaction.pool, this.transaction.follow(path).at(-1) ?? path);
  }

  /**
   * An equal debug file stays if a binary in sight has its CRC. A package stays if the new one is only a part of it,
   * and a binary in sight needs the rest.
   */
  private async isStillWanted(
    target: Target,
    incoming: Incoming,
    { path, occupant, isEqual }: Verdict,
  ): Promise<boolean> {
    if (!occupant || target.entry) return false;
    const usersOf = (lost?: ReadonlySet<bigint>): Promise<Occupant[]> =>
      this.sight.usersOf(this.transaction, occupant, this.directoriesAround(target.path, path), lost);
    if (occupant.kind === 'package' && incoming.kind === 'package') {
      const isPart =
        incoming.units.size < occupant.units.size && [...incoming.units].every((id) => occupant.units.has(id));
      return isPart && !target.force && (await usersOf(lostUnits(occupant, incoming))).length > 0;
    }
    if (!isEqual || occupant.kind !== 'debug file' || !target.sharesEqual) return false;
    if (target.keepsEqual) return true;
    const crc = await fileCrc(occupant.file);
    return (await usersOf()).some((user) => 'file' in user && readLinkIfSound(user.file)?.crc === crc);
  }

  private async makeWay(target: Target, incoming: Incoming, { path, action, occupant: old }: Verdict): Promise<void> {
    if (!old || action !== 'evict') return;
    const { transaction, sight } = this;
    const { evict } = await import('./evict');
    await evict({
      transaction,
      sight,
      old,
      directories: this.directoriesAround(target.path, path),
      lost: old.kind === 'package' && incoming.kind === 'package' ? lostUnits(old, incoming) : undefined,
      newId: incoming.kind === 'debug file' ? readBuildId(incoming.file) : null,
      force: target.force,
    });
  }

  private directoriesAround(...targets: string[]): string[] {
    const directories = [...targets, ...this.outputPaths, ...this.inputPaths].flatMap((path) => [
      dirname(path),
      dirname(followLinks(path)),
    ]);
    // The dot-debug layout parts a binary from its debug file by one level.
    return directories.flatMap((directory) => [
      directory,
      basename(directory) === '.debug' ? dirname(directory) : inDirectory(directory, '.debug'),
    ]);
  }

  private hasSameBytes({ temporaryPath, out }: StagedFile, { source }: Occupant): boolean {
    if (temporaryPath === undefined || out.position !== source.size) return false;
    return haveSameBytes(range(source), range(this.transaction.pool.add(temporaryPath)));
  }

  /** make would run a rule for ever if its output stayed older than its input. */
  private isUpToDate(path: string, metadata: Metadata): boolean {
    const stats = stat(path);
    if (!stats || !('mode' in metadata) || Number(stats.mode & 0o7777n) !== metadata.mode) return false;
    return [...this.inputPaths].every((input) => (statIfPossible(input)?.mtimeNs ?? 0n) <= stats.mtimeNs);
  }
}

function describeParting(others: number): string {
  return `${count(others, 'other hard link')} to it still ${others === 1 ? 'has' : 'have'} the old content`;
}
