/**
 * A rebuild gives new debug info the name that the last build's has. If a nearby binary still needs the old debug set,
 * that gets another name first: after `cp app app.old`, a rebuild and a split, the old `app.debug` is `app.old.debug`.
 * If none does, the old set's links in `.build-id` are removed, so that its id never leads to the new files.
 *
 * A move is a hard link under the new name, which is committed before the new file replaces the old name. The old
 * binary is never edited, so its debuglink still says `app.debug`.
 */
import { basename, dirname, isAbsolute } from 'node:path';
import { DbgtoolError } from '../base/errors';
import { readSkeletons } from '../dwarf/survey';
import { existingDwp } from '../dwp/assemble';
import { dwpPathFor } from '../dwp/names';
import { BuildId, readBuildId } from '../elf/build-id';
import { readAltLink } from '../elf/links';
import type { ElfFile } from '../elf/model';
import type { FilePool } from '../fs/file-pool';
import {
  canonicalPath,
  followLinks,
  inDirectory,
  inodeOf,
  listIfPossible,
  lstat,
  realPath,
  stat,
  statIfPossible,
} from '../fs/paths';
import { walk, type WalkEntry } from '../fs/walk';
import { crcOf, haveSameBytes, range } from '../io/extent';
import { aliasNamesOf, namesOf, taggedName } from '../lookup/names';
import type { ExistingFile } from '../store/comparison';
import type { SetToWrite } from '../store/debug-set';
import { entryPath } from '../store/layout';
import { Store } from '../store/store';
import { DirectoryChange } from './directory-storage';
import { linkDwpAliases } from './dwp-aliases';
import { debugDirectoryLinkingTo, existingAt } from './existing-file';
import type { NearbyBinaries, UserQuery } from './nearby';
import { type MovedFile, stampOf } from './provenance';
import type { WriteTarget } from './table';
import { ORDER, type Transaction } from './transaction';

/** The replacement of one build's debug info by another's. */
export interface Rebuild extends UserQuery {
  readonly transaction: Transaction;
  readonly nearby: NearbyBinaries;
  readonly target: WriteTarget;
  /** The build-id of the new file. */
  readonly newId?: string | null;
  /** This is true if nothing says which binary the old file is for. The file is then assumed to be needed. */
  readonly isOwnerUnknown?: boolean;
}

/** One file and its new name. */
type Move = readonly [from: string, to: string];

/**
 * Plans the moves, and runs under the transaction's locks. It returns the files that a later rebuild may remove once
 * the binaries that need them have gone.
 */
export async function moveAsideIfNeeded(rebuild: Rebuild): Promise<MovedFile[]> {
  const { transaction, nearby, old } = rebuild;
  const users = await nearby.usersOf(transaction, rebuild);
  const debugDir = await debugDirectoryLinkingTo(old);
  const id = 'file' in old ? BuildId.parse(readBuildId(old.file)) : undefined;
  const inStore = debugDir !== undefined && id ? [entryPath(debugDir, 'build-id', id, 'dwp')] : [];
  const dwpPath = old.kind === 'dwp' ? old.source.name : await findDwpOf(transaction, old, inStore);
  const names = users.flatMap((user) => (user.kind === 'binary' ? namesOf(user.file, [user.source.name]) : []));
  const realUsers = new Set(users.map(({ source }) => realPath(source.name)));
  const set = { dwpPath, names, user: users[0]?.source.name, hasOneUser: realUsers.size === 1 };

  // If both builds have the same fixed build-id, its entry goes to the new one, and the old file needs a name instead.
  const moves =
    debugDir !== undefined && id && old.kind === 'debug-file' && id.hex !== rebuild.newId
      ? await moveIntoStore(transaction, debugDir, id, old.file, set)
      : await moveToFreeName(rebuild, set);
  const binaries = users.map(({ source }) => source.name);
  return users.length === 0 ? [] : moves.map(([from, path]) => ({ path, stamp: stampOf(from) ?? '', binaries }));
}

interface OldSet {
  readonly dwpPath: string | undefined;
  /** The names of the binaries that need it, for the aliases of its DWP file. */
  readonly names: readonly string[];
  /** This is the path of the first binary that needs the old set. */
  readonly user: string | undefined;
  readonly hasOneUser: boolean;
}

async function moveToFreeName(rebuild: Rebuild, { dwpPath, names, user, hasOneUser }: OldSet): Promise<Move[]> {
  const { transaction, old, target } = rebuild;
  const path = old.source.name;
  if (user === undefined && !rebuild.isOwnerUnknown) return [];
  // dbgtool finds `app.old.debug` only from `app.old`, so a file that several binaries need gets another name.
  for (const name of await newNamesFor(rebuild, hasOneUser || old.kind === 'dwp' ? user : undefined)) {
    const moves: Move[] = old.kind === 'dwp' ? [] : [[path, name]];
    if (dwpPath !== undefined) moves.push([dwpPath, dwpPathFor(name)]);
    const states = await Promise.all(moves.map((move) => stateOfNewName(rebuild, move)));
    if (states.includes('taken')) continue;

    const made = moves.filter((_, index) => states[index] === 'free');
    for (const [from, to] of made) transaction.plan(to, { kind: 'hard-link', of: from }, ORDER.first);
    if (dwpPath !== undefined) linkDwpAliases(transaction, name, dwpPathFor(name), names);
    const needsLink = old.kind === 'debug-file' && !isInDotDebug(name, path);
    const remedy = needsLink ? `; \`dbgtool link ${user ?? 'BINARY'} ${name}\` leads it there` : '';
    if (states[0] === 'free') transaction.warnings.push(`${describeMove(user, path, moves[0]?.[1] ?? name)}${remedy}`);
    return made;
  }
  if (target.force) return [];
  const reason = `${user ?? 'another program'} still needs it, and no other name is free; use --force to drop it`;
  throw new DbgtoolError('refused', path, reason);
}

function describeMove(user: string | undefined, from: string, to: string): string {
  const who = user === undefined ? 'another program without a build-id may still need' : `${user} still needs`;
  return `${who} the old ${from}, which is now ${to}`;
}

/**
 * Lists the names to try for the old debug file, in order: `app.old.debug` after its binary, `.debug/app.debug`, and
 * `app.3f2a9c0d.debug` after its build-id or CRC.
 */
async function newNamesFor({ old, target }: Rebuild, user: string | undefined): Promise<string[]> {
  const directory = dirname(old.source.name);
  const name = old.kind === 'dwp' ? `${basename(user ?? '', '.debug')}.debug` : basename(old.source.name);
  const file = 'file' in old ? old.file : undefined;
  const alt = file && (await readAltLink(file).catch(() => undefined));
  // gdb looks in `.debug` only beside the binary, and a relative alt link would not resolve from there.
  const mayUseDotDebug =
    target.debugDir === undefined && basename(directory) !== '.debug' && (!alt || isAbsolute(alt.path));
  const names = [
    ...(user === undefined ? [] : [`${basename(followLinks(user), '.debug')}.debug`]),
    ...(mayUseDotDebug ? [`.debug/${name}`] : []),
    taggedName(name, file ? readBuildId(file) : null, await crcOf(range(old.source))),
  ];
  return names.map((newName) => inDirectory(directory, newName));
}

function isInDotDebug(path: string, beside: string): boolean {
  return dirname(path) === inDirectory(dirname(beside), '.debug');
}

/** Tells whether a file can move to a name. `done` means that it is there already, as after a run that was killed. */
async function stateOfNewName(
  { transaction, nearby, directories }: Rebuild,
  [from, to]: Move,
): Promise<'free' | 'done' | 'taken'> {
  if (to === from) return transaction.replaces(from) ? 'taken' : 'done';
  if (transaction.has(to)) return transaction.orderOf(to) === ORDER.first ? 'done' : 'taken';
  const stats = transaction.look(to);
  if (!stats || (stats.isSymbolicLink() && !statIfPossible(to))) return 'free';
  // A symlink to the old file would lead to the new one after the commit.
  if (stats.isSymbolicLink() && canonicalPath(to) === canonicalPath(from)) return 'free';
  const other = await existingAt(transaction.pool, to);
  if (!other) return stats.isFile() ? 'free' : 'taken';
  if (haveSameBytes(range(other.source), range(transaction.pool.add(from)))) return 'done';
  // A file that an earlier rebuild moved to `.debug/app.debug` may be replaced once no binary needs it. Any other file
  // keeps its name.
  if (!isInDotDebug(to, from) || !['debug-file', 'dwp', 'debug-archive'].includes(other.kind)) return 'taken';
  const query = {
    old: other,
    directories: [...directories, dirname(to)],
    lost: 'units' in other ? other.units : undefined,
  };
  return (await nearby.usersOf(transaction, query)).length === 0 ? 'free' : 'taken';
}

/**
 * Finds the DWP file with the most units of a debug file. It may be named after the binary, or have been moved already.
 */
async function findDwpOf(
  transaction: Transaction,
  old: ExistingFile,
  inStore: readonly string[],
): Promise<string | undefined> {
  const skeletons = 'file' in old ? await readSkeletons(old.file).catch(() => []) : [];
  if (skeletons.length === 0) return undefined;
  const directory = dirname(old.source.name);
  const others = [directory, inDirectory(directory, '.debug')]
    .flatMap((place) => listIfPossible(place).map((name) => inDirectory(place, name)))
    .filter((path) => path.endsWith('.dwp'));
  let best: { path?: string; count: number } = { count: 0 };
  for (const path of [...inStore, dwpPathFor(old.source.name), ...others]) {
    const other = lstat(path)?.isFile() ? await existingAt(transaction.pool, path) : undefined;
    const count = other?.kind === 'dwp' ? skeletons.filter(({ id }) => other.units.has(id)).length : 0;
    if (count > best.count) best = { path, count };
    if (count === skeletons.length) break;
  }
  return best.path;
}

/** In a debug directory, the old set is added to the store under its own id, where a debugger finds it without help. */
async function moveIntoStore(
  transaction: Transaction,
  debugDir: string,
  id: BuildId,
  file: ElfFile,
  old: OldSet,
): Promise<Move[]> {
  const { dwpPath, user } = old;
  const path = file.source.name;
  const store = new Store(new DirectoryChange(debugDir, transaction, ORDER.first));
  const entry = entryPath(debugDir, 'build-id', id, 'debuginfo');
  if (transaction.replaces(entryPath(debugDir, 'build-id', id, 'executable'))) await store.unlink(id, 'binary');
  if (!transaction.replaces(entry)) return [];

  // A copy of the old binary elsewhere in the tree has a hard link to the same debug file.
  const hardLink = findHardLink(transaction, path, debugDir);
  if (user === undefined && hardLink === undefined) await store.unlink(id, 'all');
  else if (hardLink !== undefined && dwpPath === undefined) await store.link(id, { debug: hardLink });
  else {
    const set = await setToMove(transaction.pool, debugDir, file, old);
    const { debug, warnings } = await store.add(id, set, { isMoved: true, copiesNamedFiles: true });
    transaction.warnings.push(...warnings, ...(user === undefined ? [] : [describeMove(user, path, entry)]));
    return debug && hardLink === undefined ? [[path, debug.path]] : [];
  }
  return [];
}

async function setToMove(
  pool: FilePool,
  debugDir: string,
  file: ElfFile,
  { dwpPath, names }: OldSet,
): Promise<SetToWrite> {
  const path = file.source.name;
  const link = await readAltLink(file).catch(() => undefined);
  const altId = BuildId.parse(link?.id);
  // A relative alt link does not resolve from the debug file's new place, so its alt file needs an entry too.
  const needsAlt =
    link && altId && !isAbsolute(link.path) && !stat(entryPath(debugDir, 'build-id', altId, 'debuginfo'));
  const alt = needsAlt ? await existingAt(pool, inDirectory(dirname(path), link.path)) : undefined;
  const dwp = dwpPath === undefined ? undefined : pool.add(dwpPath);
  return {
    debug: { file, content: file.source },
    alt: link && alt && 'file' in alt ? { link, file: alt.file, content: alt.source } : undefined,
    dwp: dwp && (() => existingDwp(dwp)),
    names: [...names, ...(dwpPath === undefined ? [] : aliasNamesOf(dwpPath, dirname(path)))],
  };
}

/** Finds another hard link to the file in the debug directory, and returns its path relative to that directory. */
function findHardLink(transaction: Transaction, path: string, debugDir: string): string | undefined {
  const stats = stat(path);
  if (!stats || stats.nlink === 1n) return undefined;
  const isOtherName = (entry: WalkEntry): boolean =>
    inodeOf(entry.stats) === inodeOf(stats) && !transaction.replaces(entry.path);
  return walk(debugDir).find(isOtherName)?.relativePath;
}
