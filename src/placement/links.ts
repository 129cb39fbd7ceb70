/** The symlinks of a debug folder. */
import { dirname } from 'node:path';
import { BuildId, readBuildId } from '../elf/build-id';
import type { ElfFile } from '../elf/model';
import { canonicalPath, inodeOf, lstat, readLink, stat } from '../fs/paths';
import { walk } from '../fs/walk';
import { ENTRY_SUFFIXES, type EntryKind, entryPath } from '../lookup/names';
import { relativeTarget } from './layouts';
import type { Transaction } from './transaction';

export function stageSymlink(transaction: Transaction, link: string, target: string): void {
  transaction.createFolder(dirname(link));
  const text = relativeTarget(link, target);
  if (!lstat(link)?.isSymbolicLink() || readLink(link) !== text) transaction.symlink(text, link);
}

/** Gives a package the other names that debuggers ask for. Returns a warning for each that is taken. */
export function stagePackageAliases(
  transaction: Transaction,
  packagePath: string,
  aliases: readonly string[],
): string[] {
  const warnings: string[] = [];
  for (const alias of new Set(aliases)) {
    if (canonicalPath(alias) === canonicalPath(packagePath)) continue;
    if (stat(alias))
      warnings.push(`gdb will look for its package at ${alias}, but that name is taken; it is at ${packagePath}`);
    else stageSymlink(transaction, alias, packagePath);
  }
  return warnings;
}

/** Before the debug file `old` is replaced by another build's: its id must not lead to the new files. */
export function retireLinks(transaction: Transaction, debugDir: string, old: ElfFile, binary: string): void {
  const id = BuildId.parse(readBuildId(old));
  if (!id) return;
  const linkTo = (kind: EntryKind): string => entryPath(debugDir, 'build-id', id, kind);
  const leadsTo = (kind: EntryKind, path: string): boolean =>
    lstat(linkTo(kind))?.isSymbolicLink() === true && canonicalPath(linkTo(kind)) === canonicalPath(path);

  const oldPath = old.source.name;
  if (!leadsTo('debuginfo', oldPath)) {
    if (leadsTo('executable', binary)) transaction.remove(linkTo('executable'));
    return;
  }
  const twin = otherNameOf(oldPath, debugDir);
  if (twin !== undefined) stageSymlink(transaction, linkTo('debuginfo'), twin);
  for (const kind of Object.keys(ENTRY_SUFFIXES) as EntryKind[]) {
    const isKept = twin !== undefined && (kind === 'debuginfo' || (kind === 'executable' && !leadsTo(kind, binary)));
    if (!isKept && lstat(linkTo(kind))?.isSymbolicLink()) transaction.remove(linkTo(kind));
  }
}

/** A copy of the old binary elsewhere in the tree shares its debug file through a hard link. */
function otherNameOf(path: string, debugDir: string): string | undefined {
  const stats = stat(path);
  if (!stats || stats.nlink === 1n) return undefined;
  return walk(debugDir).find(
    (entry) => inodeOf(entry.stats) === inodeOf(stats) && canonicalPath(entry.path) !== canonicalPath(path),
  )?.path;
}
