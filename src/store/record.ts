/**
 * A build's record: a small JSON file that says what `store add` put in the store. File dates and symlinks survive
 * neither a team nor a copy, and the record stands in for both. docs/formats.md describes it.
 */
import { DbgtoolError } from '../base/errors';
import { hasFields, isListOf, parseIfJson } from '../base/json';
import { compareNames, isPlainName } from '../base/names';
import { BuildId } from '../elf/build-id';
import type { Source } from '../io/source';
import { entryKey, parseKey, resolveSourceKey, type StoreLayout } from './layout';
import { FILE_KINDS, type StoredKind } from './storage';

const FORMAT = 'dbgtool-store-record';
const VERSION = 1;
const MAX_SIZE = 64 << 20;

/** `path` and `target` are keys. */
export interface RecordedFile {
  readonly path: string;
  readonly kind: StoredKind;
  readonly size: number;
  readonly sha256: string;
}

export interface RecordedLink {
  readonly path: string;
  readonly target: string;
}

export interface BuildRecord {
  readonly buildId: string;
  /** The file names of the program. */
  readonly names: readonly string[];
  /** The build-id of the debug file's dwz alt file. */
  readonly altId: string | null;
  /** Whether the debug file refers to split units. */
  readonly hasSplitUnits: boolean;
  readonly files: readonly RecordedFile[];
  readonly links: readonly RecordedLink[];
}

export function emptyRecord({ hex }: BuildId): BuildRecord {
  return { buildId: hex, names: [], altId: null, hasSplitUnits: false, files: [], links: [] };
}

/** The lists are sorted and there is no time in it, so that the same set gives the same bytes. */
export function encodeRecord({ buildId, names, altId, hasSplitUnits, files, links }: BuildRecord): Buffer {
  const byPath = (a: { path: string }, b: { path: string }): number => compareNames(a.path, b.path);
  const document = {
    format: FORMAT,
    version: VERSION,
    buildId,
    names: [...new Set(names)].sort(compareNames),
    altId,
    hasSplitUnits,
    files: files.map(({ path, kind, size, sha256 }) => ({ path, kind, size, sha256 })).sort(byPath),
    links: links.map(({ path, target }) => ({ path, target })).sort(byPath),
  };
  return Buffer.from(`${JSON.stringify(document, null, 2)}\n`);
}

/** Anyone who may write to the store can write a record, so every path in it must be one of this build's own keys. */
export function readRecord(source: Source, layout: StoreLayout, id: BuildId): BuildRecord {
  const damaged = (): DbgtoolError => source.malformed('the record is damaged');
  const document = parseIfJson(source.readUpTo(0, MAX_SIZE).toString());
  if (!hasFields(document, { format: 'string', version: 'number' }) || document.format !== FORMAT) throw damaged();
  if (document.version !== VERSION) {
    const reason = `the record has version ${String(document.version)}, which takes a newer dbgtool`;
    throw new DbgtoolError('unsupported', source.name, reason);
  }

  const isName = (name: unknown): name is string => typeof name === 'string' && isPlainName(name);
  const isFile = (file: unknown): file is RecordedFile =>
    hasFields(file, { path: 'string', size: 'number', sha256: 'string' }) &&
    FILE_KINDS.some((kind) => kind === file.kind) &&
    isKeyOfBuild(String(file.path), layout, id);
  const isLink = (link: unknown): link is RecordedLink =>
    hasFields(link, { path: 'string', target: 'string' }) &&
    canRecordLink({ path: String(link.path), target: String(link.target) }, layout, id);
  const { buildId, names, altId, hasSplitUnits, files, links } = document;
  const isSound =
    buildId === id.hex &&
    (altId === null || typeof altId === 'string') &&
    typeof hasSplitUnits === 'boolean' &&
    isListOf(names, isName) &&
    isListOf(files, isFile) &&
    isListOf(links, isLink);
  if (!isSound) throw damaged();
  return { buildId, names, altId: BuildId.parse(altId)?.hex ?? null, hasSplitUnits, files, links };
}

/**
 * A record covers only the keys that are named after its build. A rebuild may replace `usr/bin/app.debug` at any time.
 */
export function isKeyOfBuild(key: string, layout: StoreLayout, id: BuildId): boolean {
  const parsed = key.split('/').every(isPlainName) ? parseKey(key) : undefined;
  return parsed?.layout === layout && parsed.hex === id.hex && parsed.role !== 'record';
}

/**
 * Apart from its own keys, a build has only the names of its DWP file beside its entries, as `.build-id/ab/app.dwp`.
 */
export function canRecordLink({ path, target }: RecordedLink, layout: StoreLayout, id: BuildId): boolean {
  const directory = entryKey(layout, id, 'dwp').replace(/[^/]*$/, '');
  const isDwpName = path.startsWith(directory) && path.endsWith('.dwp') && isPlainName(path.slice(directory.length));
  return path !== target && isKeyOfBuild(target, layout, id) && (isDwpName || isKeyOfBuild(path, layout, id));
}

/** The file that a key is, links to, or is another spelling of, according to the record. */
export function recordedAt(record: BuildRecord | undefined, key: string): RecordedFile | undefined {
  const real = record?.links.find(({ path }) => path === key)?.target ?? resolveSourceKey(key);
  return record?.files.find(({ path }) => path === real);
}
