/**
 * Where a store keeps each part of a build. A key is a path relative to the store. No other file makes a key or takes
 * one apart.
 *
 *     build-id layout             debuginfod layout
 *     .build-id/ab/cdef.debug     buildid/abcdef/debuginfo      the debug file, or a dwz alt file
 *     .build-id/ab/cdef           buildid/abcdef/executable     the binary
 *     .build-id/ab/cdef.dwp       buildid/abcdef/dwp            the DWP file
 *     .build-id/ab/cdef.json      buildid/abcdef/record.json    the record
 *     .build-id/ab/cdef.d/        buildid/abcdef/               the build's own directory
 *
 * The first three are the build's entries.
 */
import { basename, dirname, normalize } from 'node:path';
import { allDwpPaths, gdbDwpPaths } from '../dwp/names';
import { BuildId } from '../elf/build-id';
import { inDirectory } from '../fs/paths';

export const STORE_LAYOUTS = ['build-id', 'debuginfod'] as const;

/** How a store names its entries: as gdb looks them up, or as the debuginfod protocol does. */
export type StoreLayout = (typeof STORE_LAYOUTS)[number];

export const ENTRY_KINDS = ['debuginfo', 'executable', 'dwp'] as const;

export type EntryKind = (typeof ENTRY_KINDS)[number];

/** The directory of the store that holds all the keys of a layout. */
export const TOP_DIRECTORIES = { 'build-id': '.build-id', debuginfod: 'buildid' } as const;

const SUFFIXES = { debuginfo: '.debug', executable: '', dwp: '.dwp' } as const;

export function entryKey(layout: StoreLayout, id: BuildId, kind: EntryKind): string {
  return layout === 'build-id' ? id.linkPath(SUFFIXES[kind]) : id.serverPath(kind);
}

export function entryPath(store: string, layout: StoreLayout, id: BuildId, kind: EntryKind): string {
  return inDirectory(store, entryKey(layout, id, kind));
}

export function recordKey(layout: StoreLayout, id: BuildId): string {
  return layout === 'build-id' ? `${id.linkPath('')}.json` : id.serverPath('record.json');
}

/**
 * A directory for one build alone. gdb opens `app.dwp` beside the real debug file, so two builds of `app` whose ids
 * start with the same byte cannot both have their debug files in `.build-id/ab`.
 */
export function ownDirectoryKey(layout: StoreLayout, id: BuildId): string {
  return layout === 'build-id' ? id.linkPath('.d') : dirname(entryKey(layout, id, 'debuginfo'));
}

/** Where the real file of an entry lies once the build has moved to its own directory. */
export function keyInOwnDirectory(layout: StoreLayout, id: BuildId, kind: EntryKind): string {
  return `${ownDirectoryKey(layout, id)}/${basename(entryKey(layout, id, kind))}`;
}

/** A second name for a file. */
export interface Alias {
  readonly key: string;
  readonly target: string;
  /** Whether gdb needs it. Where there are no symlinks, only such a name is worth a copy of the file. */
  readonly isForGdb: boolean;
}

/** Lists the names under which debuggers ask for a build's DWP file. `real` has the keys of the files themselves. */
export function dwpAliases(
  layout: StoreLayout,
  id: BuildId,
  real: { readonly debug: string; readonly dwp: string },
  programNames: readonly string[],
): Alias[] {
  const forGdb = gdbDwpPaths(real.debug, programNames);
  const keys = allDwpPaths([real.debug, entryKey(layout, id, 'debuginfo')], programNames);
  keys.add(entryKey(layout, id, 'dwp')).delete(real.dwp);
  return Array.from(keys, (key) => ({ key, target: real.dwp, isForGdb: forGdb.includes(key) }));
}

/** The key of a source file. Any `..` in its path is resolved, as a web server does with a request. */
export function sourceKey(id: BuildId, path: string): string {
  return id.serverPath(`source${normalize(`/${path}`)}`);
}

/**
 * The key that gdb asks for, if that is another: it sends `/build/../src/a.c` as it is. A path that climbs out of
 * `source` gets none, since a tool that copies the store might follow it.
 */
export function literalSourceKey(id: BuildId, path: string): string | undefined {
  const [key, resolved] = [id.serverPath(`source${path}`), sourceKey(id, path)];
  return key !== resolved && normalize(key) === resolved ? key : undefined;
}

/** Turns a key from `literalSourceKey` into that from `sourceKey`, and leaves any other as it is. */
export function resolveSourceKey(key: string): string {
  return parseKey(key)?.role === 'source' ? normalize(key) : key;
}

export interface ParsedKey {
  readonly layout: StoreLayout;
  /** The build-id in the key, which may be too short to be a `BuildId`. */
  readonly hex: string;
  /** `other` is any other file that is named after the build, or lies in its own directory. */
  readonly role: EntryKind | 'record' | 'source' | 'other';
}

const BUILD_ID_KEY = /^\.build-id\/([0-9a-f]{2})\/((?:[0-9a-f]{2})*)(|\.debug|\.dwp|\.debug\.dwp|\.json|\.d\/.+)$/s;
const DEBUGINFOD_KEY = /^buildid\/([0-9a-f]+)\/(.+)$/s;

/** Gives undefined for a key that belongs to no build by its name, such as the link `.build-id/ab/app.dwp`. */
export function parseKey(key: string): ParsedKey | undefined {
  const [, first, rest, suffix] = BUILD_ID_KEY.exec(key) ?? [];
  if (first !== undefined) {
    const role = ENTRY_KINDS.find((kind) => SUFFIXES[kind] === suffix) ?? (suffix === '.json' ? 'record' : 'other');
    return { layout: 'build-id', hex: first + rest, role };
  }
  const [, hex, name = ''] = DEBUGINFOD_KEY.exec(key) ?? [];
  if (hex === undefined) return undefined;
  const otherRole = name === 'record.json' ? 'record' : name.startsWith('source/') ? 'source' : 'other';
  return { layout: 'debuginfod', hex, role: ENTRY_KINDS.find((kind) => kind === name) ?? otherRole };
}

/**
 * Tells whether a key lies in `.build-id` or `buildid`. A rebuild may replace any other, such as `usr/bin/app.debug`.
 */
export function isUnderTopDirectory(key: string): boolean {
  return STORE_LAYOUTS.some((layout) => key.startsWith(`${TOP_DIRECTORIES[layout]}/`));
}

/** Drops the names that only come from a store's own keys, as `cdef` from `.build-id/ab/cdef.debug`. */
export function realProgramNames(id: BuildId, names: readonly string[]): string[] {
  const fromKeys = [id.hex, id.hex.slice(2), 'debuginfo', 'executable'];
  return [...new Set(names)].filter((name) => !fromKeys.includes(name));
}

export interface StorePath extends ParsedKey {
  readonly store: string;
  readonly key: string;
  readonly id: BuildId;
}

/** Says which store a path lies in, by its name alone. A CI job's `buildid/1234/app` lies in none. */
export function locateInStore(path: string): StorePath | undefined {
  if (!path.includes('build')) return undefined;
  const plain = normalize(path);
  for (const { index } of plain.matchAll(/(?<=^|\/)(\.build-id|buildid)\//g)) {
    const key = plain.slice(index);
    const parsed = parseKey(key);
    const id = BuildId.parse(parsed?.hex);
    if (!parsed || !id) continue;
    const isNamedById = parsed.layout === 'build-id' || (parsed.role !== 'other' && parsed.role !== 'source');
    if (isNamedById) return { ...parsed, id, key, store: plain.slice(0, index).replace(/(?<=.)\/$/, '') || '.' };
  }
  return undefined;
}

export function isInStore(path: string): boolean {
  return locateInStore(path) !== undefined;
}

/** The `.build-id` or `buildid` directory that a path lies under. One lock there guards all of a store's keys. */
export function topDirectoryAbove(path: string): string | undefined {
  return /^(.*\/)?(\.build-id|buildid)(?=\/[0-9a-f]+\/)/s.exec(path)?.[0];
}

/**
 * Builds with one conflict key can want the same key in a store, such as `.build-id/ab/app.dwp`. They are added one at
 * a time and in order, so that the result does not depend on `--jobs`.
 */
export function conflictKeyOf(hex: string | null): string | undefined {
  return hex?.slice(0, 2) || undefined;
}
