/**
 * Makes the writes to one build's keys during a change. It keeps the record in step with them, and renews the build.
 */
import { DbgtoolError } from '../base/errors';
import type { BuildId } from '../elf/build-id';
import { BufferSource, type Source } from '../io/source';
import { checksumOf } from './checksum';
import type { WrittenFile } from './debug-set';
import { type Alias, entryKey, type EntryKind, realProgramNames, recordKey, type StoreLayout } from './layout';
import {
  type BuildRecord,
  canRecordLink,
  emptyRecord,
  encodeRecord,
  isKeyOfBuild,
  recordedAt,
  type RecordedFile,
} from './record';
import {
  type FileStatus,
  type FileToStore,
  realKeyOf,
  type StorageChange,
  type StoredKind,
  unlessDangling,
} from './storage';
import { readRecordState } from './stored-set';

export type RecordFields = Partial<Pick<BuildRecord, 'names' | 'altId' | 'hasSplitUnits'>>;

export class BuildChange {
  private readonly files: Map<string, RecordedFile>;
  private readonly links: Map<string, string>;
  /** An existing file that the command relies on. */
  private reliedOn: FileStatus | undefined;
  private hasWritten = false;

  private constructor(
    readonly storage: StorageChange,
    readonly layout: StoreLayout,
    readonly id: BuildId,
    private readonly recordFile: FileStatus | undefined,
    /** The record as it was before this change. */
    readonly record: BuildRecord,
    /** Whether the build will have a record after this change. */
    readonly hasRecord: boolean,
  ) {
    this.files = new Map(record.files.map((file) => [file.path, file]));
    this.links = new Map(record.links.map(({ path, target }) => [path, target]));
  }

  /** A record that exists is always kept up to date. With `createsRecord`, a build that has none gets one. */
  static async open(
    storage: StorageChange,
    layout: StoreLayout,
    id: BuildId,
    createsRecord = false,
  ): Promise<BuildChange> {
    const key = recordKey(layout, id);
    const { recordFile, record, recordFault } = await readRecordState(storage, layout, id, await storage.stat(key));
    if (recordFault && !recordFault.isDamage)
      throw new DbgtoolError('unsupported', storage.pathOf(key), recordFault.reason);
    return new BuildChange(storage, layout, id, recordFile, record ?? emptyRecord(id), createsRecord || !!recordFile);
  }

  keyOf(kind: EntryKind): string {
    return entryKey(this.layout, this.id, kind);
  }

  isOwn(key: string): boolean {
    return isKeyOfBuild(key, this.layout, this.id);
  }

  recordedAt(key: string): RecordedFile | undefined {
    return recordedAt(this.record, key);
  }

  async put(
    key: string,
    file: Omit<FileToStore, 'id'> & { readonly kind: StoredKind },
    expected: FileStatus | undefined,
  ): Promise<WrittenFile> {
    const written = await this.storage.put(key, { ...file, id: this.id }, expected);
    const { size, crc } = written;
    // A hard link has the date of the file that it was made from, so it does not make the build new.
    this.hasWritten ||= !file.isMoved;
    if (this.hasRecord) this.note({ path: key, kind: file.kind, size, sha256: await written.sha256() });
    return { path: this.storage.pathOf(key), size, crc };
  }

  /**
   * Stores a source or a `.dwo` file. It gives undefined if the key has other bytes, unless the record shows those to
   * be damaged.
   */
  async putUnlessTaken(key: string, kind: 'dwo' | 'source', source: Source): Promise<WrittenFile | undefined> {
    const { storage } = this;
    const status = await storage.stat(key);
    const existing = unlessDangling(status);
    const sha256 = existing && (await checksumOf(source));
    if (existing && sha256 === (await storage.sha256(existing, storage.pool))) {
      await this.keep(existing, kind, { isVerified: true });
      return { path: storage.pathOf(key), size: source.size, crc: 0, isKept: true };
    }
    if (existing?.size && sha256 !== this.recordedAt(key)?.sha256) return undefined;
    return this.put(key, { content: source, origin: source.name, kind }, status);
  }

  /** Puts a file in the record, in place of whatever the record had under its key. */
  note(file: RecordedFile): void {
    this.links.delete(file.path);
    if (this.isOwn(file.path)) this.files.set(file.path, file);
  }

  /** Notes that an existing file serves in place of a new one. The build is renewed, so that no prune removes it. */
  relyOn(file: FileStatus): void {
    this.reliedOn ??= file;
  }

  /**
   * Calls `relyOn`, and adds the file's checksum to the record. A recorded checksum is replaced only if the file
   * `isVerified` to have the bytes of the new one, since otherwise adding a build again would hide damage to it.
   */
  async keep(file: FileStatus, kind: StoredKind, { isVerified }: { isVerified: boolean }): Promise<void> {
    this.relyOn(file);
    const key = realKeyOf(file);
    const recorded = key === undefined ? undefined : this.recordedAt(key);
    if (!this.hasRecord || key === undefined || !this.isOwn(key) || (recorded && !isVerified)) return;
    const sha256 = await this.storage.sha256(file, this.storage.pool);
    this.note({ path: recorded?.path ?? key, kind, size: file.size, sha256 });
  }

  /** Returns false if the storage cannot make the alias. */
  async alias(alias: Alias, expected: FileStatus | undefined): Promise<boolean> {
    const { key, target } = alias;
    if (!(await this.storage.alias(alias, expected))) return false;
    this.files.delete(key);
    this.links.delete(key);
    if (canRecordLink({ path: key, target }, this.layout, this.id)) this.links.set(key, target);
    return true;
  }

  /**
   * Writes the record, after all the files. A build that needs no record is renewed by the date of one of its files.
   */
  async finish(fields: RecordFields): Promise<void> {
    const { reliedOn, storage } = this;
    if (!this.hasRecord && (!reliedOn || this.hasWritten || (await storage.touch(reliedOn)))) return;
    // Only a file's owner may set its date, but anyone who may write to the directory can put a record there.
    await this.writeRecord(fields);
  }

  async writeRecord({ names = [], ...fields }: RecordFields): Promise<void> {
    const { storage, record, id } = this;
    const key = recordKey(this.layout, id);
    const bytes = encodeRecord({
      ...record,
      ...fields,
      names: realProgramNames(id, [...record.names, ...names]),
      files: [...this.files.values()],
      links: Array.from(this.links, ([path, target]) => ({ path, target })),
    });
    const origin = storage.pathOf(key);
    await storage.put(key, { content: new BufferSource(origin, bytes), kind: 'record', id, origin }, this.recordFile);
  }
}
