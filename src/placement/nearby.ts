/**
 * Finds the *users* of some debug info before it is replaced or removed: the binaries that still need it. Only *nearby*
 * binaries are known. Those lie in the directory of an input or an output, or of the binary that the debug directory
 * links to. Their names and modes do not matter, so `app.old` and `app.bak` count.
 */
import { basename, dirname, relative } from 'node:path';
import { required } from '../base/errors';
import { withoutDebugSuffix } from '../containers/classify';
import { buildMismatch, crcMismatch } from '../debugfile/matching';
import { readSkeletons } from '../dwarf/survey';
import { dwpPathFor } from '../dwp/names';
import { BuildId, readBuildId } from '../elf/build-id';
import { hasUnits, lacksAbbreviations } from '../elf/debug-sections';
import { readLinkIfSound } from '../elf/links';
import type { ElfFile } from '../elf/model';
import { staticSymbolSection } from '../elf/symbols';
import { canonicalPath, followLinks, lstat, realPath, statIfPossible } from '../fs/paths';
import type { ExistingFile } from '../store/comparison';
import { entryPath, isInStore } from '../store/layout';
import { debugDirectoryLinkingTo, existingAt } from './existing-file';
import { Scan, ScanCache } from './scan';
import type { Transaction } from './transaction';

export interface UserQuery {
  readonly old: ExistingFile;
  readonly directories: readonly string[];
  /** For a DWP file, only the binaries that need one of these units count. */
  readonly lost?: ReadonlySet<bigint>;
}

export class NearbyBinaries {
  private readonly cache = new ScanCache();
  private readonly scans = new Map<string, Promise<Scan>>();

  /** Returns the binaries that would lose debug info with `old`, except those that the transaction replaces. */
  async usersOf(transaction: Transaction, query: UserQuery): Promise<ExistingFile[]> {
    const { old, lost } = query;
    const users: ExistingFile[] = [];
    for (const path of await this.candidatesFor(query, transaction.options.signal)) {
      const other = transaction.replaces(path) ? undefined : await existingAt(transaction.pool, path);
      if (!other || !(await needs(other, old, lost))) continue;
      if (old.kind === 'dwp' && (await hasOwnDwp(transaction, other, old, lost))) continue;
      // The skeleton units of a stripped binary are in its debug file, so that is what refers to a DWP file.
      const isDebugFile = other.kind === 'debug-file';
      const binaries = isDebugFile
        ? await this.usersOf(transaction, { ...query, old: other, lost: undefined })
        : [other];
      // A debug file under another name is not being replaced, so it counts even if its binary is not nearby.
      users.push(...(binaries.length === 0 && stemOf(path) !== stemOf(old.source.name) ? [other] : binaries));
    }
    return users;
  }

  /**
   * Returns the files that may need `old`. The first call scans the directories, which is slow, so it is made before
   * the locks are taken. Later calls reuse that scan.
   */
  async candidatesFor({ old, directories }: UserQuery, signal?: AbortSignal): Promise<readonly string[]> {
    const places = distinctDirectories([...directories, ...(await directoriesLinkedTo(old))]);
    const key = places.join('\0');
    const known = await this.scans.get(key);
    const path = old.source.name;
    const isCurrent = known && (known.includes(path) || isInStore(path));
    if (!isCurrent) this.scans.set(key, Scan.take(places, this.cache, signal));
    return (await required(this.scans.get(key), 'scan')).candidatesFor(old);
  }
}

/** The binary that a debug directory links to may have been renamed or copied since, so its whole directory counts. */
async function directoriesLinkedTo(old: ExistingFile): Promise<string[]> {
  const [debugDir, id] = [await debugDirectoryLinkingTo(old), 'file' in old && BuildId.parse(readBuildId(old.file))];
  if (debugDir === undefined || !id) return [];
  const binary = followLinks(entryPath(debugDir, 'build-id', id, 'executable'));
  return isInStore(binary) && !lstat(binary) ? [] : [relative('.', canonicalPath(dirname(binary))) || '.'];
}

async function needs(other: ExistingFile, old: ExistingFile, lost: ReadonlySet<bigint> | undefined): Promise<boolean> {
  if (old.kind === 'dwp') {
    const isLinked = 'file' in other && other.file.segments.length > 0;
    const skeletons = isLinked ? await readSkeletons(other.file).catch(() => []) : [];
    return skeletons.some(({ id }) => lost?.has(id));
  }
  if (old.kind === 'debug-file' && other.kind === 'binary') return isStrippedFrom(other.file, old.file);
  if (old.kind !== 'debug-archive' || other.kind !== 'archive') return false;
  for (const { name, file } of other.members) {
    for (const member of old.members)
      if (member.name === name && (await isStrippedFrom(file, member.file))) return true;
  }
  return false;
}

function stemOf(path: string): string {
  return withoutDebugSuffix(basename(path, '.dwp'));
}

/**
 * Builds share the units of unchanged sources, so a build with a DWP file of its own may only seem to need this one.
 */
async function hasOwnDwp(
  { pool }: Transaction,
  user: ExistingFile,
  old: ExistingFile,
  lost?: ReadonlySet<bigint>,
): Promise<boolean> {
  const path = dwpPathFor(user.source.name);
  const own =
    statIfPossible(path) && realPath(path) !== realPath(old.source.name) ? await existingAt(pool, path) : undefined;
  if (own?.kind !== 'dwp' || !('file' in user)) return false;
  return (await readSkeletons(user.file)).every(({ id }) => !lost?.has(id) || own.units.has(id));
}

/** Tells whether `binary` is of the same build as `debug`, and lacks the DWARF or symbols that `debug` holds. */
async function isStrippedFrom(binary: ElfFile, debug: ElfFile): Promise<boolean> {
  const hasItsOwn = hasUnits(debug) ? hasUnits(binary) && !lacksAbbreviations(binary) : staticSymbolSection(binary);
  if (hasItsOwn) return false;
  const link = readLinkIfSound(binary);
  // If the two cannot be compared, the binary is taken to need the debug file.
  const mismatch = await buildMismatch(binary, debug).catch(() => undefined);
  return mismatch === undefined || (link !== undefined && (await crcMismatch(link, debug)) === undefined);
}

/** Lists each directory once, under the first of its spellings. */
function distinctDirectories(directories: readonly string[]): string[] {
  const byRealPath = new Map<string, string>();
  for (const directory of new Set(directories)) {
    const real = statIfPossible(directory) && realPath(directory);
    if (real !== undefined && !byRealPath.has(real)) byRealPath.set(real, directory);
  }
  return [...byRealPath.values()];
}
