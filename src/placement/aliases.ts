/** The names under which debuggers ask for a package. All but one are symlinks. */
import { basename, dirname } from 'node:path';
import type { BuildId } from '../elf/build-id';
import { canonicalPath, inFolder, lstat, statIfPossible } from '../fs/paths';
import { aliasNamesOf, entryPath, packageAliases, packageNames } from '../lookup/names';
import { ownFolderOf } from './layouts';
import type { Transaction } from './transaction';

export interface PackagePlace {
  /** Each path by which a tool may open the debug file, the real one first. */
  readonly debugPaths: readonly [string, ...string[]];
  readonly packagePath: string;
  /** Those of the binary. */
  readonly names: readonly string[];
}

export function linkPackage(transaction: Transaction, { debugPaths, packagePath, names }: PackagePlace): void {
  for (const alias of packageNames(debugPaths, names)) {
    if (alias === packagePath || transaction.has(alias)) continue;
    if (!isTaken(transaction, alias, packagePath)) {
      if (!lstat(alias)?.isFile()) transaction.symlink(alias, packagePath);
    } else if (lstat(alias)?.isSymbolicLink() && !/(^|\/)(\.build-id|buildid)\//.test(alias)) {
      // The name goes to the newest, as a soname does.
      transaction.symlink(alias, packagePath);
    } else if (names.includes(basename(alias, '.dwp'))) {
      transaction.warnings.push(
        `gdb will look for its package at ${alias}, but that name is taken; it is at ${packagePath}`,
      );
    }
  }
}

/** As `linkPackage`, in a store. If another build has one of the names, this one's debug file gets a folder of its own. */
export function linkPackageInStore(transaction: Transaction, store: string, id: BuildId, place: PackagePlace): void {
  const { debugPaths, packagePath, names } = place;
  const entry = entryPath(store, 'build-id', id, 'debuginfo');
  const isCrowded =
    debugPaths[0] === entry && packageAliases(entry, names).some((alias) => isTaken(transaction, alias, packagePath));
  if (!isCrowded) return linkPackage(transaction, place);
  const allNames = [...names, ...aliasNamesOf(packagePath, dirname(entry))];
  linkPackage(transaction, {
    debugPaths: [moveToOwnFolder(transaction, store, id), entry],
    packagePath,
    names: allNames,
  });
}

/** The entry becomes a symlink. Returns the real path. */
export function moveToOwnFolder(transaction: Transaction, store: string, id: BuildId): string {
  const entry = entryPath(store, 'build-id', id, 'debuginfo');
  const home = inFolder(ownFolderOf(store, id), basename(entry));
  transaction.hardLink(entry, home);
  transaction.symlink(entry, home);
  return home;
}

function isTaken(transaction: Transaction, alias: string, packagePath: string): boolean {
  if (!transaction.look(alias) || !statIfPossible(alias)) return false;
  return canonicalPath(alias) !== canonicalPath(packagePath);
}
