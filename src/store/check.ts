/**
 * Checks one stored set. A file that is in the record must have the recorded bytes. Any other is checked as far as the
 * set allows: it must be readable, and a debug file must be the one that the stored binary was linked to.
 */
import { dirname } from 'node:path';
import { isUnreadable } from '../base/errors';
import { classifyElf } from '../containers/classify';
import { checkReadable } from '../dwp/readable';
import { BuildId } from '../elf/build-id';
import { hasDebugInfo } from '../elf/debug-sections';
import { readIdentity } from '../elf/links';
import type { ElfFile } from '../elf/model';
import { readElf } from '../elf/read';
import type { FilePool } from '../fs/file-pool';
import type { Source } from '../io/source';
import { checkLinks } from './check-links';
import { checksumOf } from './checksum';
import { binaryMismatch, recordMismatch } from './damage';
import type { DwpLinks } from './dwp-links';
import { ENTRY_KINDS, entryKey, type EntryKind, keyInOwnDirectory, resolveSourceKey } from './layout';
import { missingParts } from './missing-parts';
import type { Problem } from './problem';
import { recordedAt } from './record';
import { type FileStatus, realKeyOf, type StorageReader, unlessDangling } from './storage';
import { filesOf, type StoredSet } from './stored-set';

export interface CheckOptions {
  /** Read only headers, and compare only sizes with the record. */
  readonly quick?: boolean;
  /** Says what a debugger would lack besides the debug file. By default only the store's own keys count. */
  readonly findMissingParts?: (debug: ElfFile) => Promise<readonly string[]>;
  readonly onRead?: (size: number) => void;
}

export interface CheckResult {
  readonly problems: readonly Problem[];
  /** The key of a debug file that has symbols but no DWARF. That is all that some programs have, and so no problem. */
  readonly symbolsOnly?: string;
}

export class SetChecker {
  private readonly problems: Problem[] = [];
  private readonly byKey: ReadonlyMap<string, FileStatus>;
  private readonly sources = new Map<string, Promise<Source>>();
  private readonly id: BuildId | undefined;
  private symbolsOnly: string | undefined;

  constructor(
    private readonly storage: StorageReader,
    private readonly pool: FilePool,
    private readonly set: StoredSet,
    private readonly options: CheckOptions,
  ) {
    this.byKey = new Map(filesOf(set).map((file) => [file.key, file]));
    this.id = BuildId.parse(set.hex);
  }

  async check(dwpLinks: DwpLinks): Promise<CheckResult> {
    const { set, id } = this;
    this.problems.push(...(await checkLinks(this.storage, set, dwpLinks)));
    const damaged = await this.checkAgainstRecord();
    for (const kind of ENTRY_KINDS) {
      const file = this.fileOf(kind);
      if (file && !damaged.has(realKeyOf(file))) await this.checkEntry(kind, file);
    }
    const orphan = this.fileOf('debuginfo') ? undefined : (this.fileOf('executable') ?? this.fileOf('dwp'));
    if (id && orphan && this.problems.length === 0)
      this.report(orphan.key, 'incomplete', 'there is no debug file with its id');
    return { problems: this.problems, symbolsOnly: this.symbolsOnly };
  }

  /** The file of an entry, also if a copy of the store has dropped the link to it. */
  private fileOf(kind: EntryKind): FileStatus | undefined {
    const { set, id } = this;
    return (
      unlessDangling(set.entries[kind]) ?? unlessDangling(id && this.byKey.get(keyInOwnDirectory(set.layout, id, kind)))
    );
  }

  /** Returns the keys of the files that are damaged. */
  private async checkAgainstRecord(): Promise<Set<string | undefined>> {
    const { record, recordFile, recordFault } = this.set;
    const damaged = new Set<string | undefined>();
    if (recordFile && recordFault) {
      const repair = recordFault.isDamage ? ({ kind: 'reset-record' } as const) : undefined;
      this.problems.push({ key: recordFile.key, problem: 'corrupt', reason: recordFault.reason, repair });
    }
    const first = this.fileOf('debuginfo') ?? this.fileOf('executable');
    if (!recordFile && first && (await this.storage.stat(first.key))?.expectsRecord)
      this.report(first.key, 'incomplete', 'the `store add` that wrote it did not finish; add the build again');

    const paths = [...(record?.files ?? []), ...(record?.links ?? []).filter(({ path }) => this.isPlainFile(path))];
    const spellings = this.set.others
      .filter(({ key }) => resolveSourceKey(key) !== key)
      .map(({ key }) => ({ path: key }));
    for (const { path } of [...paths, ...spellings]) {
      const [file, recorded] = [this.byKey.get(path), recordedAt(record, path)];
      if (!file)
        this.report(
          path,
          'incomplete',
          'it is in the record of its build, but not in the store; add the build again, or `store remove` it',
        );
      if (!file || file.link?.isDangling || !recorded) continue;
      const sha256 = async (): Promise<string> => checksumOf(await this.open(file), this.options.onRead);
      const mismatch = await recordMismatch(recorded, file.size, () => (this.options.quick ? undefined : sha256()));
      if (mismatch === undefined) continue;
      this.report(path, 'corrupt', `${mismatch}; adding a good copy mends it`);
      damaged.add(realKeyOf(file));
    }
    return damaged;
  }

  private isPlainFile(key: string): boolean {
    return this.byKey.has(key) && !this.byKey.get(key)?.link;
  }

  private async checkEntry(kind: EntryKind, status: FileStatus): Promise<void> {
    const { storage, options } = this;
    try {
      const inspect = (source: Source): Promise<Problem[]> => this.inspect(kind, status, readElf(source));
      this.problems.push(...(await (options.quick ? storage.peek(status, inspect) : inspect(await this.open(status)))));
    } catch (error) {
      if (!isUnreadable(error)) throw error;
      const isAboutIt = [status.key, realKeyOf(status) ?? status.key].some((key) => storage.pathOf(key) === error.file);
      this.report(status.key, 'corrupt', isAboutIt ? error.reason : error.message);
    }
  }

  private async inspect(kind: EntryKind, status: FileStatus, file: ElfFile): Promise<Problem[]> {
    const { id, set, options } = this;
    const { key } = status;
    const actual = kind === 'dwp' ? id?.hex : await readIdentity(file);
    if (!id || actual !== id.hex) {
      const ownId = BuildId.parse(actual);
      const reason = ownId ? `has the build-id ${ownId.hex}` : BuildId.whyUnusable(actual ?? null);
      const repair = { kind: 'refile', to: ownId && entryKey(set.layout, ownId, kind) } as const;
      return [{ key, problem: 'wrong-id', reason: `the file ${reason}`, repair }];
    }
    const needsReading = !options.quick && !recordedAt(set.record, key);
    if (needsReading) await checkReadable(file);
    if (kind !== 'debuginfo') return [];

    const mismatch = needsReading ? await this.compareWithBinary(file) : undefined;
    if (mismatch !== undefined) return [{ key, problem: 'corrupt', reason: mismatch }];
    if (!hasDebugInfo(file) && classifyElf(file).kind !== 'alt-file') {
      if (!file.isDebugOnly)
        return [{ key, problem: 'incomplete', reason: 'it is a stripped binary, not a debug file' }];
      this.symbolsOnly = key;
      return [];
    }
    const dwp = this.fileOf('dwp');
    const parts = {
      storage: this.storage,
      quick: options.quick,
      dwp: dwp && (() => this.open(dwp)),
      hasLooseFile: (name: string) => this.byKey.has(`${dirname(realKeyOf(status) ?? key)}/${name}`),
    };
    const missing = await missingParts(file, parts);
    // A quick check asks only about what the keys do not account for, since a debugger's search reads all the units.
    const search = options.quick && missing.length === 0 ? undefined : options.findMissingParts;
    return ((await search?.(file)) ?? missing).map((reason) => ({ key, problem: 'incomplete', reason }));
  }

  /** A binary that is damaged or of another build is reported by itself, and says nothing about the debug file. */
  private async compareWithBinary(debug: ElfFile): Promise<string | undefined> {
    const status = this.fileOf('executable');
    let binary: ElfFile | undefined;
    try {
      binary = status && readElf(await this.open(status));
    } catch (error) {
      if (!isUnreadable(error)) throw error;
    }
    return binary && (await readIdentity(binary)) === this.set.hex ? binaryMismatch(debug, binary) : undefined;
  }

  /** Each file is opened once, since in a bucket that is a download. */
  private open(file: FileStatus): Promise<Source> {
    const source = this.sources.get(file.key) ?? this.storage.open(file, this.pool);
    this.sources.set(file.key, source);
    return source;
  }

  private report(key: string, problem: Problem['problem'], reason: string): void {
    this.problems.push({ key, problem, reason });
  }
}
