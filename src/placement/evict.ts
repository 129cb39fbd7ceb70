/**
 * A rebuild takes the name of the last build's debug info. If something still needs that, its whole set gets another
 * name first. Otherwise the links that lead to it are removed, so that the old id never leads to the new files.
 */
import { basename, dirname, isAbsolute } from 'node:path';
import { DbgtoolError } from '../base/errors';
import { readSkeletons } from '../dwarf/survey';
import { dwpPathFor } from '../dwp/names';
import { BuildId, readBuildId } from '../elf/build-id';
import { readAltLink } from '../elf/links';
import type { ElfFile } from '../elf/model';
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
import { walk } from '../fs/walk';
import { crcOf, haveSameBytes, range } from '../io/extent';
import { aliasNamesOf, namesOf, taggedName } from '../lookup/names';
import { entryPath } from '../store/layout';
import { linkPackage, linkPackageInStore } from './aliases';
import { identify, type Occupant } from './occupant';
import { debugDirectoryLinkingTo, type Sight } from './sight';
import { ORDER, type Transaction } from './transaction';

export interface Eviction {
  readonly transaction: Transaction;
  readonly sight: Sight;
  readonly old: Occupant;
  /** Those in sight. */
  readonly directories: readonly string[];
  /** Of a package: the units that the new one lacks. */
  readonly lost?: ReadonlySet<bigint>;
  readonly newId?: string | null;
  readonly force?: boolean;
}

export async function evict(eviction: Eviction): Promise<void> {
  const { transaction, sight, old, directories, lost, force } = eviction;
  const path = old.source.name;
  const users = await sight.usersOf(transaction, old, directories, lost);
  const user = users[0]?.source.name;
  const names = users.flatMap((other) => (other.kind === 'program' ? namesOf(other.file, [other.source.name]) : []));
  const store = await debugDirectoryLinkingTo(old);
  const id = 'file' in old ? BuildId.parse(readBuildId(old.file)) : undefined;
  const stored = store !== undefined && id ? [entryPath(store, 'build-id', id, 'dwp')] : [];
  const dwpPath = old.kind === 'package' ? path : await packageOf(transaction, old, stored);
  // With a fixed id, one entry cannot serve both builds.
  if (store !== undefined && id && old.kind === 'debug file' && id.hex !== eviction.newId)
    return evictFromDebugDirectory(transaction, { store, id, file: old.file, dwpPath, names, user });
  if (user === undefined) return;

  for (const home of await homesFor(old, user)) {
    const moves = [
      ...(old.kind === 'package' ? [] : [[path, home] as const]),
      ...(dwpPath === undefined ? [] : [[dwpPath, dwpPathFor(home)] as const]),
    ];
    const states = await Promise.all(moves.map(([from, to]) => stateOf(eviction, from, to)));
    if (states.includes('taken')) continue;
    moves.forEach(([from, to], index) => states[index] === 'free' && keepAs(transaction, from, to));
    if (dwpPath !== undefined) linkPackage(transaction, { debugPaths: [home], dwpPath: dwpPathFor(home), names });
    const remedy =
      old.kind === 'debug file' && !isInDotDebug(home, path) ? `; \`dbgtool link ${user} ${home}\` leads it there` : '';
    if (states[0] === 'free') transaction.warnings.push(`${describeMove(user, path, moves[0]?.[1] ?? home)}${remedy}`);
    return;
  }
  if (!force)
    throw new DbgtoolError(
      'refused',
      path,
      `${user} still needs it, and no other name is free; use --force to drop it`,
    );
}

function describeMove(user: string, from: string, to: string): string {
  return `${user} still needs the old ${from}, which is now ${to}`;
}

function keepAs(transaction: Transaction, from: string, to: string): void {
  transaction.plan(to, { kind: 'hard-link', of: from }, ORDER.rescue);
}

/** The paths that the old debug file could have: its user's own name, the next place that gdb looks, or one with its id. */
async function homesFor(old: Occupant, user: string): Promise<string[]> {
  const directory = dirname(old.source.name);
  const name = old.kind === 'package' ? `${basename(user, '.debug')}.debug` : basename(old.source.name);
  const file = 'file' in old ? old.file : undefined;
  const alt = file && (await readAltLink(file).catch(() => undefined));
  // A relative alt link counts from the debug file's directory.
  const mayMoveDown = basename(directory) !== '.debug' && (!alt || isAbsolute(alt.path));
  const tagged = taggedName(name, file ? readBuildId(file) : null, await crcOf(range(old.source)));
  const homes = [
    `${basename(followLinks(user)).replace(/\.debug$/, '')}.debug`,
    ...(mayMoveDown ? [`.debug/${name}`] : []),
    tagged,
  ];
  return homes.map((home) => inDirectory(directory, home));
}

function isInDotDebug(path: string, beside: string): boolean {
  return dirname(path) === inDirectory(dirname(beside), '.debug');
}

async function stateOf(
  { transaction, sight, directories }: Eviction,
  from: string,
  to: string,
): Promise<'free' | 'done' | 'taken'> {
  if (to === from) return transaction.replaces(from) ? 'taken' : 'done';
  if (transaction.has(to)) return transaction.orderOf(to) === ORDER.rescue ? 'done' : 'taken';
  const stats = transaction.look(to);
  if (!stats || (stats.isSymbolicLink() && !statIfPossible(to))) return 'free';
  // A link to the old file would lead to the new one.
  if (stats.isSymbolicLink() && canonicalPath(to) === canonicalPath(from)) return 'free';
  const other = await identify(transaction.pool, to);
  if (!other) return stats.isFile() ? 'free' : 'taken';
  if (haveSameBytes(range(other.source), range(transaction.pool.add(from)))) return 'done';
  // Each rebuild of an installed copy comes here, so this one name is taken back when nothing needs it.
  if (!isInDotDebug(to, from) || !['debug file', 'package', 'debug archive'].includes(other.kind)) return 'taken';
  const users = await sight.usersOf(
    transaction,
    other,
    [...directories, dirname(to)],
    'units' in other ? other.units : undefined,
  );
  return users.length === 0 ? 'free' : 'taken';
}

/** The one with the most of its units. It may have the binary's name, or have been moved already. */
async function packageOf(
  transaction: Transaction,
  old: Occupant,
  stored: readonly string[],
): Promise<string | undefined> {
  const skeletons = 'file' in old ? await readSkeletons(old.file).catch(() => []) : [];
  if (skeletons.length === 0) return undefined;
  const directory = dirname(old.source.name);
  const others = [directory, inDirectory(directory, '.debug')]
    .flatMap((place) => listIfPossible(place).map((name) => inDirectory(place, name)))
    .filter((path) => path.endsWith('.dwp'));
  let best: { path?: string; count: number } = { count: 0 };
  for (const path of [...stored, dwpPathFor(old.source.name), ...others]) {
    const other = lstat(path)?.isFile() ? await identify(transaction.pool, path) : undefined;
    const count = other?.kind === 'package' ? skeletons.filter(({ id }) => other.units.has(id)).length : 0;
    if (count > best.count) best = { path, count };
    if (count === skeletons.length) break;
  }
  return best.path;
}

interface OldSet {
  readonly store: string;
  readonly id: BuildId;
  readonly file: ElfFile;
  readonly dwpPath: string | undefined;
  readonly names: readonly string[];
  readonly user: string | undefined;
}

/** In a debug directory the free name is the build's own entry, where a debugger finds it with no further help. */
async function evictFromDebugDirectory(transaction: Transaction, old: OldSet): Promise<void> {
  const { store, id, file, dwpPath, user } = old;
  const path = file.source.name;
  const [debugEntry, executableEntry, packageEntry] = (['debuginfo', 'executable', 'dwp'] as const).map((kind) =>
    entryPath(store, 'build-id', id, kind),
  ) as [string, string, string];
  const drop = (link: string): void => {
    if (transaction.look(link)?.isSymbolicLink()) transaction.plan(link, { kind: 'remove' }, ORDER.rescue);
  };
  if (transaction.replaces(executableEntry)) drop(executableEntry);
  if (!transaction.replaces(debugEntry)) return;

  // A copy of the old binary elsewhere in the tree shares its debug file through a hard link.
  const twin = otherNameOf(transaction, path, store);
  if (user === undefined && twin === undefined)
    return [executableEntry, `${debugEntry}.dwp`, packageEntry, debugEntry].forEach(drop);
  if (twin !== undefined && dwpPath === undefined) return transaction.symlink(debugEntry, twin, ORDER.rescue);

  const alt = await readAltLink(file).catch(() => undefined);
  const [altId, altPath] = [BuildId.parse(alt?.id), inDirectory(dirname(path), alt?.path ?? '')];
  const altEntry = altId && entryPath(store, 'build-id', altId, 'debuginfo');
  if (altEntry && !stat(altEntry) && statIfPossible(altPath)?.isFile())
    keepAs(transaction, realPath(altPath), altEntry);
  keepAs(transaction, path, debugEntry);
  if (dwpPath !== undefined) {
    if (dwpPath !== packageEntry) keepAs(transaction, dwpPath, packageEntry);
    const names = [...old.names, ...aliasNamesOf(dwpPath, dirname(path))];
    linkPackageInStore(transaction, store, id, { debugPaths: [debugEntry], dwpPath: packageEntry, names });
  }
  if (user !== undefined) transaction.warnings.push(describeMove(user, path, debugEntry));
}

function otherNameOf(transaction: Transaction, path: string, store: string): string | undefined {
  const stats = stat(path);
  if (!stats || stats.nlink === 1n) return undefined;
  return walk(store).find((entry) => inodeOf(entry.stats) === inodeOf(stats) && !transaction.replaces(entry.path))
    ?.path;
}
