/** The entries of a debug folder that are named by build-id. The folder is the only state. */
import { dirname } from 'node:path';
import { BuildId } from '../elf/build-id';
import { DbgtoolError } from '../errors';
import type { Crc32 } from '../io/crc32';
import { haveSameBytes, range } from '../io/extent';
import { DATA_FILE, type Metadata } from '../io/metadata';
import { entryOf, inFolder, statOf } from '../io/paths';
import { FileSource } from '../io/source';
import type { StagedFile, Transaction } from '../io/transaction';
import { walk } from '../io/walk';
import { ENTRY_SUFFIXES, type EntryKind, type StoreLayout } from './layouts';

export interface Entry {
  readonly path: string;
  readonly layout: StoreLayout;
  readonly kind: EntryKind;
  /** Undefined if the name holds too short an id. */
  readonly id: BuildId | undefined;
}

export function conflict(incoming: string, id: BuildId, stored: string, why: string): DbgtoolError {
  return new DbgtoolError(
    'conflict',
    incoming,
    `has the build-id ${id.hex}, and so has ${stored}, but ${why}; nothing was overwritten`,
  );
}

/** Stages an entry that was seen to be free. If another process fills it first, the commit fails unless they agree. */
export function claimEntry(
  transaction: Transaction,
  path: string,
  crc32?: Crc32,
  metadata: Metadata = DATA_FILE,
): StagedFile {
  transaction.createFolder(dirname(path));
  const staged = transaction.create(path, { metadata, crc32, replaceLink: true });
  const isDangling = entryOf(path) !== undefined && statOf(path) === undefined;
  if (isDangling) return staged;
  transaction.neverReplace(staged, () => {
    const files = [path, staged.temporaryPath ?? path].map((name) => FileSource.open(name)) as [FileSource, FileSource];
    try {
      if (haveSameBytes(range(files[0]), range(files[1]))) return;
    } finally {
      for (const file of files) file.close();
    }
    throw new DbgtoolError('changed', path, 'another process has just stored something else here; run again');
  });
  return staged;
}

const KIND_BY_SUFFIX = new Map<string, EntryKind>(
  Object.entries(ENTRY_SUFFIXES).map(([kind, suffix]) => [suffix, kind as EntryKind]),
);

/** Every entry of either layout, and apart from them the other files among those. */
export function readEntries(store: string, sweep = false): { entries: Entry[]; others: string[] } {
  if (!statOf(store)?.isDirectory()) throw new DbgtoolError('io', store, 'no such folder');
  const entries: Entry[] = [];
  const others: string[] = [];
  for (const [layout, name] of [
    ['build-id', '.build-id'],
    ['debuginfod', 'buildid'],
  ] as const) {
    const top = inFolder(store, name);
    for (const { path, relativePath } of statOf(top) ? walk(top, { sweep }) : []) {
      const entry = layout === 'build-id' ? parseLinkName(path, relativePath) : parseServerName(relativePath);
      if (entry) entries.push({ path, layout, kind: entry.kind, id: BuildId.parse(entry.hex) });
      else others.push(path);
    }
  }
  return { entries, others };
}

function parseLinkName(path: string, name: string): { hex: string; kind: EntryKind } | undefined {
  const [, folder, rest = '', suffix = ''] = /^([0-9a-f]{2})\/((?:[0-9a-f]{2})*)(\.debug|\.dwp)?$/.exec(name) ?? [];
  const kind = KIND_BY_SUFFIX.get(suffix);
  if (folder === undefined || !kind) return undefined;
  // A package's alias is named after a program, and `cc` or `dd` only looks like an id.
  const isAlias =
    kind === 'dwp' && entryOf(path)?.isSymbolicLink() && !entryOf(path.replace(/dwp$/, 'debug')) && rest.length < 8;
  return isAlias ? undefined : { hex: folder + rest, kind };
}

function parseServerName(name: string): { hex: string; kind: EntryKind } | undefined {
  const [, hex, kind] = /^([0-9a-f]+)\/(debuginfo|executable|dwp)$/.exec(name) ?? [];
  return hex === undefined ? undefined : { hex, kind: kind as EntryKind };
}
