/** The names under which debuggers ask for a package. All but one are symlinks. */
import { basename, dirname } from 'node:path';
import { allDwpPaths, gdbDwpPaths } from '../dwp/names';
import type { BuildId } from '../elf/build-id';
import { canonicalPath, inDirectory, lstat, statIfPossible } from '../fs/paths';
import { aliasNamesOf } from '../lookup/names';
import { entryPath } from '../store/layout';
import { ownDirectoryOf } from './layouts';
import type { Transaction } from './transaction';

export interface PackagePlace {
  /** Each path by which a tool may open the debug file, the real one first. */
  readonly debugPaths: readonly [string, ...string[]];
  readonly dwpPath: string;
  /** Those of the binary. */
  readonly names: readonly string[];
}

export function linkPackage(transaction: Transaction, { debugPaths, dwpPath, names }: PackagePlace): void {
  for (const alias of allDwpPaths(debugPaths, names)) {
    if (alias === dwpPath || transaction.has(alias)) continue;
    if (!isTaken(transaction, alias, dwpPath)) {
      if (!lstat(alias)?.isFile()) transaction.symlink(alias, dwpPath);
    } else if (lstat(alias)?.isSymbolicLink() && !/(^|\/)(\.build-id|buildid)\//.test(alias)) {
      // The name goes to the newest, as a soname does.
      transaction.symlink(alias, dwpPath);
    } else if (names.includes(basename(alias, '.dwp'))) {
      transaction.warnings.push(
        `gdb will look for its package at ${alias}, but that name is taken; it is at ${dwpPath}`,
      );
    }
  }
}

/** As `linkPackage`, in a store. If another build has one of the names, this one's debug file gets a directory of its own. */
export function linkPackageInStore(transaction: Transaction, store: string, id: BuildId, place: PackagePlace): void {
  const { debugPaths, dwpPath, names } = place;
  const entry = entryPath(store, 'build-id', id, 'debuginfo');
  const isCrowded =
    debugPaths[0] === entry && gdbDwpPaths(entry, names).some((alias) => isTaken(transaction, alias, dwpPath));
  if (!isCrowded) return linkPackage(transaction, place);
  const allNames = [...names, ...aliasNamesOf(dwpPath, dirname(entry))];
  linkPackage(transaction, {
    debugPaths: [moveToOwnDirectory(transaction, store, id), entry],
    dwpPath,
    names: allNames,
  });
}

/** The entry becomes a symlink. Returns the real path. */
export function moveToOwnDirectory(transaction: Transaction, store: string, id: BuildId): string {
  const entry = entryPath(store, 'build-id', id, 'debuginfo');
  const home = inDirectory(ownDirectoryOf(store, id), basename(entry));
  transaction.hardLink(entry, home);
  transaction.symlink(entry, home);
  return home;
}

function isTaken(transaction: Transaction, alias: string, dwpPath: string): boolean {
  if (!transaction.look(alias) || !statIfPossible(alias)) return false;
  return canonicalPath(alias) !== canonicalPath(dwpPath);
}
