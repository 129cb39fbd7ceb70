/** Puts single files into a store. Nothing that is there is replaced, except a package by one with more units. */
import { basename, dirname } from 'node:path';
import { DbgtoolError } from '../../base/errors';
import { conflict, programMismatch, whyNoSubstitute } from '../../debugfile/same-content';
import type { Skeleton } from '../../dwarf/survey';
import { skeletonsAbsentFrom } from '../../dwp/collect';
import type { BuildId } from '../../elf/build-id';
import { readIdentity } from '../../elf/links';
import type { ElfFile } from '../../elf/model';
import { withElf } from '../../elf/read';
import { withFile } from '../../fs/file-source';
import { DATA_FILE } from '../../fs/metadata';
import { followLinks, inFolder, isSameFile, lstat, stat } from '../../fs/paths';
import { type Content, debugContentOf, writeContent } from '../../lookup/contents';
import { type EntryKind, entryPath, packageAliases, packagePathFor, type StoreLayout } from '../../lookup/names';
import { claimEntry } from '../../placement/entries';
import { ownFolderOf } from '../../placement/layouts';
import { stagePackageAliases, stageSymlink } from '../../placement/links';
import type { Transaction } from '../../placement/transaction';
import type { Run } from '../../run/run';

/** What {@link storeAdd} did with one file. */
export interface StoredFile {
  readonly file: string;
  /** `present` if the store had it already. */
  readonly status: 'added' | 'present' | 'skipped';
  readonly kind: EntryKind | null;
  readonly buildId: string | null;
  /** In the store. */
  readonly path: string | null;
  readonly warnings: readonly string[];
}

export class Shelf {
  constructor(
    private readonly run: Run,
    readonly store: string,
    private readonly layout: StoreLayout,
  ) {}

  /** `file` is a debug file, or a binary to extract one from. */
  addDebugFile(id: BuildId, file: ElfFile): Promise<StoredFile> {
    return this.add(id, 'debuginfo', file, debugContentOf(file), (stored, kind) =>
      kind === 'debuginfo' ? whyNoSubstitute(stored, file) : programMismatch(stored, file),
    );
  }

  addExecutable(id: BuildId, file: ElfFile): Promise<StoredFile> {
    return this.add(id, 'executable', file, file.source, (stored) => programMismatch(stored, file));
  }

  /** The package that the store has for `id`, if any. */
  packages(id: BuildId): string[] {
    return [this.pathOf(id, 'dwp')].filter((path) => stat(path));
  }

  async addPackage(
    id: BuildId,
    origin: string,
    content: Content,
    skeletons: readonly Skeleton[],
    names: readonly string[],
  ): Promise<StoredFile> {
    const path = this.pathOf(id, 'dwp');
    const absentFrom = (dwp: string): Promise<number> =>
      withFile(dwp, async (source) => (await skeletonsAbsentFrom(source, skeletons)).length);
    const absentNow = stat(path) ? await absentFrom(path) : Infinity;
    return this.run.transaction(async (transaction) => {
      let status: StoredFile['status'] = 'present';
      if (absentNow > 0) {
        transaction.createFolder(dirname(path));
        const staged = transaction.create(path, { metadata: DATA_FILE });
        await writeContent(staged.out, content);
        await staged.finish();
        if (staged.temporaryPath === undefined || (await absentFrom(staged.temporaryPath)) < absentNow)
          status = 'added';
        else await transaction.discard(staged);
      }
      const aliases = this.placeAliases(transaction, id, names);
      return {
        file: origin,
        status,
        kind: 'dwp',
        buildId: id.hex,
        path,
        warnings: stagePackageAliases(transaction, path, aliases),
      };
    });
  }

  /** gdb wants `app.dwp` beside the real debug file, and many builds of `app` come to share a `.build-id/xx`. */
  private placeAliases(transaction: Transaction, id: BuildId, names: readonly string[]): string[] {
    const entry = this.pathOf(id, 'debuginfo');
    const aliases = packageAliases(followLinks(entry), names);
    const isTaken = aliases.some((alias) => stat(alias) && !isSameFile(alias, this.pathOf(id, 'dwp')));
    if (!isTaken || this.layout !== 'build-id' || !lstat(entry)?.isFile()) return aliases;

    const home = inFolder(ownFolderOf(this.store, id), basename(entry));
    transaction.createFolder(dirname(home));
    if (!isSameFile(entry, home)) transaction.hardLink(entry, home);
    stageSymlink(transaction, entry, home);
    return [packagePathFor(home), ...packageAliases(home, names)];
  }

  private pathOf(id: BuildId, kind: EntryKind): string {
    return entryPath(this.store, this.layout, id, kind);
  }

  /** `objection` says why a stored file with the same id cannot live with the new one. */
  private async add(
    id: BuildId,
    kind: 'debuginfo' | 'executable',
    file: ElfFile,
    content: Content,
    objection: (stored: ElfFile, kind: EntryKind) => Promise<string | undefined>,
  ): Promise<StoredFile> {
    const { name } = file.source;
    const path = this.pathOf(id, kind);
    const result = { file: name, kind, buildId: id.hex, path, warnings: [] };
    this.run.sweepBeside(path);
    const attempt = async (): Promise<StoredFile> => {
      const isPresent = stat(path) !== undefined;
      for (const storedKind of ['debuginfo', 'executable'] as const) {
        const storedPath = this.pathOf(id, storedKind);
        if (!stat(storedPath) || (stat(name) && isSameFile(storedPath, name))) continue;
        const why = await withElf(storedPath, async (stored) =>
          (await readIdentity(stored)) === id.hex
            ? objection(stored, storedKind)
            : 'only by its name (see `store check`)',
        );
        if (why !== undefined) throw conflict(name, id, storedPath, why);
      }
      if (isPresent) return { ...result, status: 'present' };
      await this.run.transaction(async (transaction) => {
        const staged = claimEntry(transaction, path, undefined, kind === 'executable' ? { mode: 0o755 } : DATA_FILE);
        await writeContent(staged.out, content);
        await staged.finish();
      });
      return { ...result, status: 'added' };
    };
    // If another process got there first, what it stored may still be the same thing in another form.
    return attempt().catch((error: unknown) => {
      if (error instanceof DbgtoolError && error.code === 'changed' && error.file === path) return attempt();
      throw error;
    });
  }
}
