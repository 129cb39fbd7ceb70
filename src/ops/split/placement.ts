/** Where one binary's debug file goes, what is there already, and the links that lead to it. */
import { basename, dirname, isAbsolute, join } from 'node:path';
import { DbgtoolError } from '../../base/errors';
import { shareBuildId } from '../../debugfile/matching';
import { readOrigin } from '../../debugfile/origin-note';
import { conflict, whyNoSubstitute } from '../../debugfile/same-content';
import { BuildId, readBuildId } from '../../elf/build-id';
import { isDebugSection } from '../../elf/debug-sections';
import { readAltLink } from '../../elf/links';
import { type ElfFile, isLoaded, isRelocations } from '../../elf/model';
import { readElf, readIfSound } from '../../elf/read';
import type { FilePool } from '../../fs/file-pool';
import { DATA_FILE } from '../../fs/metadata';
import { canonicalPath, followLinks, inFolder, isSameFile, lstat, realPath, stat } from '../../fs/paths';
import type { StagedFile } from '../../fs/staged-file';
import type { Crc32 } from '../../io/crc32';
import { type EntryKind, entryPath } from '../../lookup/names';
import { claimEntry } from '../../placement/entries';
import { debugPathFor } from '../../placement/layouts';
import { retireLinks, stageSymlink } from '../../placement/links';
import { occupantOf } from '../../placement/occupant';
import type { Transaction } from '../../placement/transaction';
import { isInPlace, refuseSameFile } from '../../run/rewrite';
import { findDependent, planRescue, type Rescue, stageRescue } from './dependents';
import type { Job } from './job';

export function debugPathOf({ options, scheme, output }: Job, input: ElfFile): string {
  return options.debugFile ?? debugPathFor(scheme, output, BuildId.parse(readBuildId(input)));
}

/** Two folder operands can each have a `bin/app`, and then both want the same place under the debug folder. */
export function claim({ claims, input }: Job, debugPath: string, buildId: string | null): void {
  const owner = claims.get(debugPath);
  if (!owner) claims.set(debugPath, { path: input.path, buildId });
  else if (!BuildId.parse(buildId) || owner.buildId !== buildId) {
    const reason = `its debug file would replace that of ${owner.path} at ${debugPath}; name a --root above both`;
    throw new DbgtoolError('conflict', input.path, reason);
  }
}

export class Placement {
  readonly debugPath: string;
  readonly warnings: string[] = [];
  /** A debug file that is filed under the binary's id, and holds all that the new one would. */
  stored: ElfFile | undefined;
  private readonly id: BuildId | undefined;
  /** Another build's debug file, at the path of the new one. */
  private old: ElfFile | undefined;
  private rescue: Rescue | undefined;

  private constructor(
    private readonly job: Job,
    private readonly pool: FilePool,
    private readonly input: ElfFile,
  ) {
    this.id = BuildId.parse(readBuildId(input));
    this.debugPath = debugPathOf(job, input);
  }

  /** Undefined if the file that is there shows that the input was split before. */
  static async choose(
    job: Job,
    pool: FilePool,
    input: ElfFile,
    removed: ReadonlySet<number>,
  ): Promise<Placement | undefined> {
    const placement = new Placement(job, pool, input);
    const { debugPath } = placement;
    placement.checkId();
    refuseSameFile(debugPath, 'the debug file', job.output, 'the output');
    if (job.output !== job.input.path) refuseSameFile(debugPath, 'the debug file', job.input.path, 'the input');
    if ((await occupantOf(debugPath, input, job.options.force)) === 'fuller') return undefined;
    await placement.findStored(removed);
    await placement.findOldBuild();
    await placement.checkAltLink();
    return placement;
  }

  /** The file that a debugger ends up with, after any symlinks. */
  get realDebugPath(): string {
    return this.stored && !isSameFile(this.stored.source.name, this.debugPath)
      ? this.stored.source.name
      : followLinks(this.debugPath);
  }

  /** The entry under the binary's id, in the layouts that have those. */
  entry(kind: EntryKind): string | undefined {
    const { debugDir } = this.job.scheme;
    return this.id && debugDir !== undefined ? entryPath(debugDir, 'build-id', this.id, kind) : undefined;
  }

  /** Stages the links. Returns the debug file to fill, unless `stored` serves. */
  stage(transaction: Transaction, crc32: Crc32): StagedFile | undefined {
    const { job, debugPath, stored } = this;
    const [debugEntry, executableEntry] = [this.entry('debuginfo'), this.entry('executable')];
    const isEntry = debugEntry === debugPath;
    if (job.options.debugFile === undefined) transaction.createFolder(dirname(debugPath));
    if (!isEntry) this.retireOldBuild(transaction);

    let staged: StagedFile | undefined;
    if (!stored)
      staged = isEntry
        ? claimEntry(transaction, debugPath, crc32)
        : transaction.create(debugPath, { metadata: DATA_FILE, crc32 });
    else if (!isSameFile(stored.source.name, debugPath)) transaction.hardLink(stored.source.name, debugPath);

    if (debugEntry !== undefined && executableEntry !== undefined && !isEntry) {
      if (!stored) stageSymlink(transaction, debugEntry, debugPath);
      const isFree = lstat(executableEntry)?.isFile() !== true && (!stored || !stat(executableEntry));
      if (isFree) stageSymlink(transaction, executableEntry, followLinks(job.output));
    }
    if (!isEntry)
      for (const path of this.aliasDebugPaths()) this.stageCopy(transaction, staged ?? stored?.source.name, path);
    return staged;
  }

  private checkId(): void {
    const { options, scheme } = this.job;
    const claimed = readBuildId(this.input);
    if (this.id) return;
    const why = BuildId.whyUnusable(claimed);
    if (options.strictBuildId) throw new DbgtoolError('refused', this.input.source.name, why);
    if (options.link === false)
      this.warnings.push(`${why}, and gets no debuglink, so a debugger will not find its debug file`);
    else if (scheme.debugDir !== undefined || claimed !== null)
      this.warnings.push(`${why}, so only its debuglink leads to its debug file`);
  }

  private async findStored(removed: ReadonlySet<number>): Promise<void> {
    const { input, id } = this;
    const entry = this.entry('debuginfo');
    if (!id || entry === undefined || !stat(entry)) return;
    const stored = readElf(this.pool.add(realPath(entry)));
    if (readBuildId(stored) !== id.hex && lstat(entry)?.isSymbolicLink() && entry !== this.debugPath) return;

    const symbolic = /^\.(symtab|strtab|symtab_shndx|gnu_debuglink)$/;
    const onRequest = input.sections.filter(
      (section) =>
        removed.has(section.index) &&
        !isDebugSection(section) &&
        !isLoaded(section) &&
        !isRelocations(section) &&
        !symbolic.test(section.name),
    );
    const why = await whyNoSubstitute(
      stored,
      input,
      onRequest.map(({ index }) => index),
    );
    if (why !== undefined) throw conflict(input.source.name, id, stored.source.name, why);
    if (readOrigin(stored)?.size !== input.source.size)
      this.warnings.push(`shares ${stored.source.name}, from which it unstrips to an equivalent file only`);
    this.stored = stored;
  }

  private async findOldBuild(): Promise<void> {
    const { job, input, pool, debugPath } = this;
    const old = stat(debugPath)?.isFile() ? readIfSound(pool.add(debugPath)) : undefined;
    if (!old || shareBuildId(input, old)) return;
    this.old = old;
    const dependent = job.options.force ? undefined : await findDependent(job, old, (path) => readElf(pool.add(path)));
    if (dependent !== undefined) this.rescue = planRescue(job, old, dependent);
  }

  private retireOldBuild(transaction: Transaction): void {
    const { old, rescue, job } = this;
    if (rescue) this.warnings.push(stageRescue(transaction, rescue));
    else if (old && job.scheme.debugDir !== undefined) retireLinks(transaction, job.scheme.debugDir, old, job.output);
  }

  /** dwz can record a relative path, which a debugger takes from where the debug file is. */
  private async checkAltLink(): Promise<void> {
    const link = await readAltLink(this.input).catch(() => undefined);
    if (!link || isAbsolute(link.path)) return;
    const before = inFolder(dirname(followLinks(this.job.input.path)), link.path);
    const after = join(dirname(this.realDebugPath), link.path);
    if (stat(before) && !stat(after)) this.warnings.push(`move its dwz alt file from ${before} to ${after}`);
  }

  /** All names of the binary hold one debuglink, so that name must exist in the debug folder of each. */
  private aliasDebugPaths(): string[] {
    const { input, scheme, options } = this.job;
    if (options.debugFile !== undefined || !isInPlace(input.path, options.output)) return [];
    const paths = input.aliases
      .filter((alias) => {
        const namesake = inFolder(dirname(followLinks(alias)), basename(followLinks(input.path)));
        const isFree = !lstat(namesake) || isSameFile(namesake, alias);
        if (!isFree && !this.entry('debuginfo'))
          this.warnings.push(`its hard link ${alias} gets no debug file, since that name is for ${namesake}`);
        return isFree;
      })
      .map((alias) =>
        canonicalPath(inFolder(dirname(debugPathFor(scheme, alias, undefined)), basename(this.debugPath))),
      );
    return [...new Set(paths)].filter((path) => path !== canonicalPath(this.debugPath));
  }

  private stageCopy(transaction: Transaction, original: StagedFile | string | undefined, path: string): void {
    if (original === undefined || (typeof original === 'string' && isSameFile(original, path))) return;
    transaction.createFolder(dirname(path));
    transaction.hardLink(original, path);
  }
}
