/** A rebuild replaces its debug file. If a binary of the old build is still around, the old file gets a new name first. */
import { basename, dirname } from 'node:path';
import { DbgtoolError } from '../../base/errors';
import { buildMismatch } from '../../debugfile/matching';
import { mayHaveSkeletons } from '../../dwarf/survey';
import { BuildId, readBuildId } from '../../elf/build-id';
import { hasUnits } from '../../elf/debug-sections';
import { readDebugLink } from '../../elf/links';
import type { ElfFile } from '../../elf/model';
import { canonicalPath, followLinks, isSameFile, lstat, stat } from '../../fs/paths';
import { entryPath, packageAliases, packagePathFor } from '../../lookup/names';
import { debugPathFor } from '../../placement/layouts';
import { stagePackageAliases } from '../../placement/links';
import { peekAt } from '../../placement/occupant';
import type { Transaction } from '../../placement/transaction';
import type { Job } from './job';

/** A binary that is not being replaced, and has its debug info in `old`. */
export async function findDependent(
  job: Job,
  old: ElfFile,
  open: (path: string) => ElfFile,
): Promise<string | undefined> {
  const { census, scheme, options, output, input } = job;
  const id = BuildId.parse(readBuildId(old));
  const oldNames = new Set([old.source.name, followLinks(old.source.name)].map((path) => basename(path)));
  const candidates = [
    ...[...oldNames].flatMap((name) => census.linkingTo(name, dirname(followLinks(output)))),
    ...(id && scheme.debugDir !== undefined ? [entryPath(scheme.debugDir, 'build-id', id, 'executable')] : []),
  ];
  const replaced = [output, ...(options.output === undefined ? input.aliases : [])];
  for (const path of candidates) {
    if (!peekAt(path, (file) => !file.isDebugOnly && !hasUnits(file))) continue;
    const real = canonicalPath(path);
    if (replaced.some((other) => canonicalPath(other) === real)) continue;
    const binary = open(real);
    const link = readDebugLink(binary);
    // A copy of the old binary may have another hard link of the debug file, and then it loses nothing.
    const usesThisName = link ? oldNames.has(link.name) : stat(old.source.name)?.nlink === 1n;
    if (usesThisName && (await buildMismatch(binary, old, link)) === undefined) return real;
  }
  return undefined;
}

export interface Rescue {
  readonly old: ElfFile;
  readonly dependent: string;
  /** The old debug file's new name. */
  readonly path: string;
  /** Whether a debugger finds it there by the build-id. */
  readonly isEntry: boolean;
}

export function planRescue({ scheme, input }: Job, old: ElfFile, dependent: string): Rescue {
  const id = BuildId.parse(readBuildId(old));
  const isEntry = id !== undefined && scheme.debugDir !== undefined;
  const path = isEntry ? entryPath(scheme.debugDir, 'build-id', id, 'debuginfo') : debugPathFor(scheme, dependent, id);
  const isFree = !stat(path) || peekAt(path, (file) => file.isDebugOnly) === true;
  if (isEntry || (isFree && canonicalPath(path) !== canonicalPath(old.source.name)))
    return { old, dependent, path, isEntry };
  throw new DbgtoolError(
    'refused',
    input.path,
    `its debug file would replace ${old.source.name}, which ${dependent} needs; choose another name, or use --force`,
  );
}

/** Returns a warning that says where the file went. */
export function stageRescue(transaction: Transaction, { old, dependent, path, isEntry }: Rescue): string {
  const keep = (from: string, to: string): void => {
    if (!lstat(to)?.isFile() || !isSameFile(from, to)) transaction.hardLink(from, to);
  };
  const oldPath = followLinks(old.source.name);
  transaction.createFolder(dirname(path));
  keep(oldPath, path);
  const oldPackage = packagePathFor(oldPath);
  if (mayHaveSkeletons(old) && lstat(oldPackage)?.isFile()) {
    keep(oldPackage, packagePathFor(path));
    const aliases = packageAliases(path, [basename(dependent)]);
    transaction.warnings.push(...stagePackageAliases(transaction, packagePathFor(path), aliases));
  }
  const remedy = isEntry ? '' : '; `dbgtool link` leads it there';
  return `${dependent} still needs the old ${old.source.name}, which is now ${path}${remedy}`;
}
