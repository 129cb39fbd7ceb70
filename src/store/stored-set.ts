/**
 * What a store has under one build-id in one layout, as its keys and its record show it. No ELF file is opened here.
 */
import { basename } from 'node:path';
import { DbgtoolError } from '../base/errors';
import { BuildId } from '../elf/build-id';
import { mapConcurrently } from '../io/parallel';
import type { Source } from '../io/source';
import {
  ENTRY_KINDS,
  entryKey,
  type EntryKind,
  isUnderTopDirectory,
  ownDirectoryKey,
  parseKey,
  realProgramNames,
  recordKey,
  STORE_LAYOUTS,
  type StoreLayout,
  TOP_DIRECTORIES,
} from './layout';
import { type BuildRecord, readRecord } from './record';
import { type FileStatus, realKeyOf, type Storage, type StorageReader, unlessDangling } from './storage';

/** The record of a set. A set without one is valid, as is each that `split` or an earlier release wrote. */
export interface RecordState {
  readonly recordFile?: FileStatus;
  readonly record?: BuildRecord;
  /** This says why the record could not be read. If it is not damaged, a newer dbgtool may have written it. */
  readonly recordFault?: { readonly reason: string; readonly isDamage: boolean };
}

/** A stored set is plain data, so that it can go to a worker thread. */
export interface StoredSet extends RecordState {
  readonly layout: StoreLayout;
  readonly hex: string;
  readonly entries: Readonly<Partial<Record<EntryKind, FileStatus>>>;
  /** The sources, loose `.dwo` files and the rest of the build's own directory. */
  readonly others: readonly FileStatus[];
}

export interface Listing {
  readonly sets: readonly StoredSet[];
  /** The files that are named after no build, such as the link `.build-id/ab/app.dwp`. */
  readonly strays: readonly FileStatus[];
}

/** Lists a whole store. The records that have not changed since `earlier` are not read again. */
export async function listSets(storage: Storage, earlier?: Listing): Promise<Listing> {
  const filesBySet = new Map<string, FileStatus[]>();
  const strays: FileStatus[] = [];
  for (const layout of STORE_LAYOUTS) {
    for await (const file of storage.list(TOP_DIRECTORIES[layout])) {
      const parsed = parseKey(file.key);
      const name = parsed && `${layout} ${parsed.hex}`;
      if (name === undefined) strays.push(file);
      else if (filesBySet.has(name)) filesBySet.get(name)?.push(file);
      else filesBySet.set(name, [file]);
    }
  }

  const known = new Map(earlier?.sets.map((set) => [set.recordFile?.key, set]));
  const all = await mapConcurrently([...filesBySet.values()], storage.concurrency ?? 1, async (files) => {
    const set = setOf(files);
    const [id, before] = [BuildId.parse(set.hex), known.get(set.recordFile?.key)];
    if (!id || !set.recordFile) return set;
    if (before?.record && before.recordFile?.version === set.recordFile.version)
      return { ...set, record: before.record };
    return { ...set, ...(await readRecordState(storage, set.layout, id, set.recordFile)) };
  });

  // A DWP file's alias is named after a program, and `.build-id/ab/cc.dwp` only looks like an entry.
  const recordedLinks = new Set(all.flatMap(({ record }) => record?.links.map(({ path }) => path) ?? []));
  const isAlias = ({ hex, entries: { debuginfo, dwp }, recordFile }: StoredSet): boolean =>
    dwp !== undefined && !debuginfo && !recordFile && hex.length < 10 && (!!dwp.link || recordedLinks.has(dwp.key));
  return { sets: all.filter((set) => !isAlias(set)), strays: [...strays, ...all.filter(isAlias).flatMap(filesOf)] };
}

/** Reads one set, at a cost that does not depend on the size of the store. */
export async function readSet(
  storage: StorageReader,
  layout: StoreLayout,
  id: BuildId,
): Promise<StoredSet | undefined> {
  const keys = [...ENTRY_KINDS.map((kind) => entryKey(layout, id, kind)), recordKey(layout, id)];
  if (layout === 'build-id') keys.push(`${entryKey(layout, id, 'debuginfo')}.dwp`);
  // These are asked for by name, so that a change notices when one of them appears.
  const files = (await Promise.all(keys.map((key) => storage.stat(key)))).filter((file) => file !== undefined);
  for await (const file of storage.list(ownDirectoryKey(layout, id))) if (!keys.includes(file.key)) files.push(file);
  if (files.length === 0) return undefined;
  const set = setOf(files);
  return { ...set, ...(await readRecordState(storage, layout, id, set.recordFile)) };
}

/** `files` are all named after one build. */
function setOf(files: readonly FileStatus[]): StoredSet {
  const { layout = 'build-id', hex = '' } = parseKey(files[0]?.key ?? '') ?? {};
  const entries: Partial<Record<EntryKind, FileStatus>> = {};
  const others: FileStatus[] = [];
  let recordFile: FileStatus | undefined;
  for (const file of files) {
    const role = parseKey(file.key)?.role ?? 'other';
    if (role === 'record') recordFile = file;
    else if (role === 'other' || role === 'source') others.push(file);
    else entries[role] = file;
  }
  return { layout, hex, entries, others, recordFile };
}

export async function readRecordState(
  storage: StorageReader,
  layout: StoreLayout,
  id: BuildId,
  recordFile: FileStatus | undefined,
): Promise<RecordState> {
  try {
    const record = recordFile && (await peekUnlessGone(storage, recordFile, (text) => readRecord(text, layout, id)));
    return { recordFile, record };
  } catch (error) {
    if (!(error instanceof DbgtoolError) || !['malformed', 'unsupported', 'io'].includes(error.code)) throw error;
    return { recordFile, recordFault: { reason: error.reason, isDamage: error.code === 'malformed' } };
  }
}

/** Gives undefined for a file that another process has removed since it was listed. */
export async function peekUnlessGone<T>(
  storage: StorageReader,
  file: FileStatus,
  read: (source: Source) => Promise<T> | T,
): Promise<T | undefined> {
  try {
    return await storage.peek(file, read);
  } catch (error) {
    if (unlessDangling(await storage.stat(file.key))) throw error;
    return undefined;
  }
}

/** Everything that is named after the build, with its record last. */
export function filesOf({ entries, others, recordFile }: StoredSet): FileStatus[] {
  return [...others, entries.dwp, entries.executable, entries.debuginfo, recordFile].filter((file) => !!file);
}

/** A build's age is the newest date among its files and its record. A binary that it only links to is not its file. */
export function modifiedOf(set: StoredSet): number {
  const isOwn = (file: FileStatus): boolean =>
    !file.link || (file.link.realKey !== undefined && file !== set.entries.executable);
  return filesOf(set).reduce((newest, file) => (isOwn(file) ? Math.max(newest, file.modified) : newest), 0);
}

/** Without a record, the names come from the links that `split` makes to the binary and to `usr/bin/app.debug`. */
export function programNamesOf({ hex, record, entries: { executable, debuginfo } }: StoredSet): readonly string[] {
  if (record?.names.length) return record.names;
  const debugKey = debuginfo && realKeyOf(debuginfo);
  const isNamed = debugKey !== undefined && !isUnderTopDirectory(debugKey);
  const path = executable?.link?.text ?? (isNamed ? debugKey.replace(/\.debug$/, '') : undefined);
  const id = BuildId.parse(hex);
  return path === undefined || !id ? [] : realProgramNames(id, [basename(path)]);
}

/** What the record says about the debug file holds only while that is the file which was recorded. */
export function recordOfDebugFile({ record, entries }: StoredSet): BuildRecord | undefined {
  const recorded = record?.files.find(({ kind }) => kind === 'debuginfo' || kind === 'alt');
  const stored = unlessDangling(entries.debuginfo);
  return recorded && (!stored || stored.size === recorded.size) ? record : undefined;
}
