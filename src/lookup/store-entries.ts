/** Lists the entries of a store, which are named by build-id. The directory is the only state. */
import { DbgtoolError } from '../base/errors';
import { BuildId } from '../elf/build-id';
import { readAltLink } from '../elf/links';
import { withElf } from '../elf/read';
import { inDirectory, lstat, stat } from '../fs/paths';
import { walk } from '../fs/walk';
import type { EntryKind, StoreLayout } from '../store/layout';

export interface Entry {
  readonly path: string;
  readonly layout: StoreLayout;
  readonly kind: EntryKind;
  /** Undefined if the name holds too short an id. */
  readonly id: BuildId | undefined;
}

const ENTRY_SUFFIXES = { debuginfo: '.debug', executable: '', dwp: '.dwp' };
const KIND_BY_SUFFIX = new Map<string, EntryKind>(
  Object.entries(ENTRY_SUFFIXES).map(([kind, suffix]) => [suffix, kind as EntryKind]),
);

/** Every entry of either layout, and apart from them the other files among those. */
export function readEntries(store: string, sweep = false): { entries: Entry[]; others: string[] } {
  if (!stat(store)?.isDirectory()) throw new DbgtoolError('io', store, 'no such directory');
  const entries: Entry[] = [];
  const others: string[] = [];
  for (const [layout, name] of [
    ['build-id', '.build-id'],
    ['debuginfod', 'buildid'],
  ] as const) {
    const top = inDirectory(store, name);
    for (const { path, relativePath } of stat(top) ? walk(top, { sweep }) : []) {
      const entry = layout === 'build-id' ? parseLinkName(path, relativePath) : parseServerName(relativePath);
      if (entry) entries.push({ path, layout, kind: entry.kind, id: BuildId.parse(entry.hex) });
      else others.push(path);
    }
  }
  return { entries, others };
}

function parseLinkName(path: string, name: string): { hex: string; kind: EntryKind } | undefined {
  const [, directory, rest = '', suffix = ''] = /^([0-9a-f]{2})\/((?:[0-9a-f]{2})*)(\.debug|\.dwp)?$/.exec(name) ?? [];
  const kind = KIND_BY_SUFFIX.get(suffix);
  if (directory === undefined || !kind) return undefined;
  // A package's alias is named after a program, and `cc` or `dd` only looks like an id.
  const isAlias =
    kind === 'dwp' && lstat(path)?.isSymbolicLink() && !lstat(path.replace(/dwp$/, 'debug')) && rest.length < 8;
  return isAlias ? undefined : { hex: directory + rest, kind };
}

function parseServerName(name: string): { hex: string; kind: EntryKind } | undefined {
  const [, hex, kind] = /^([0-9a-f]+)\/(debuginfo|executable|dwp)$/.exec(name) ?? [];
  return hex === undefined ? undefined : { hex, kind: kind as EntryKind };
}

export type AltLinks = ReadonlyMap<string, string | undefined>;

/** The alt id of each debug file, by its path. `known` saves reading those again. */
export async function altLinksIn(entries: readonly Entry[], known?: AltLinks): Promise<AltLinks> {
  const links = new Map<string, string | undefined>();
  for (const { path } of entries.filter(({ kind }) => kind === 'debuginfo'))
    links.set(path, known?.has(path) ? known.get(path) : (await withElf(path, readAltLink).catch(() => undefined))?.id);
  return links;
}
