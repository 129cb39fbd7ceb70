/**
 * After a rebuild, this removes the debug info of earlier builds that nothing needs any more. A file is removed only
 * with proof that dbgtool put it there. For a file that was moved aside, the proof is the current debug file's
 * provenance (provenance.ts). For an alt file, it is the dwz note of a debug file that referred to it. This runs in
 * transactions of its own after the commit, so a failure here costs only space.
 */
import { basename, dirname } from 'node:path';
import { DbgtoolError, isUnreadable } from '../base/errors';
import { readDwzNote } from '../debugfile/origin-note';
import { BuildId } from '../elf/build-id';
import { ET } from '../elf/constants';
import { isElf } from '../elf/identify';
import { readAltLink } from '../elf/links';
import { readElf, readHeaders } from '../elf/read';
import { FileSource } from '../fs/file-source';
import { inDirectory, isSameFile, listIfPossible, lstat } from '../fs/paths';
import type { StagingOptions } from '../fs/staged-file';
import { walk, type WalkEntry } from '../fs/walk';
import { altNameOf } from '../lookup/names';
import type { ExistingFile } from '../store/comparison';
import { entryPath, locateInStore } from '../store/layout';
import { Store } from '../store/store';
import { DirectoryChange } from './directory-storage';
import { debugDirectoryLinkingTo, existingAt } from './existing-file';
import type { NearbyBinaries } from './nearby';
import { hasMovedAway, type MovedFile, readProvenance, stampOf } from './provenance';
import { isDebugInfo } from './table';
import { Transaction } from './transaction';

/**
 * An alt file that `split --dwz` made. The debug files that can refer to it lie in `directory`, or for a debug
 * directory, under it.
 */
interface OwnAltFile {
  readonly id: BuildId;
  readonly directory: string;
  readonly isDebugDir: boolean;
}

/** These files may be unused after a rebuild. The binaries in `directories` are checked to find out. */
export interface Reclaimable {
  readonly moved: readonly MovedFile[];
  readonly altFile?: OwnAltFile;
  readonly directories: readonly string[];
}

export async function ownAltFileOf(old: ExistingFile): Promise<OwnAltFile | undefined> {
  const link =
    old.kind === 'debug-file' && readDwzNote(old.file) ? await readAltLink(old.file).catch(() => undefined) : undefined;
  const id = BuildId.parse(link?.id);
  if (!id) return undefined;
  const debugDir = await debugDirectoryLinkingTo(old);
  return { id, directory: debugDir ?? dirname(old.source.name), isDebugDir: debugDir !== undefined };
}

export class Reclaimer {
  /** The last known users of each alt file. While one of them is left, there is no need to look for others. */
  private readonly altUsers = new Map<string, string[]>();

  constructor(
    private readonly options: StagingOptions,
    private readonly nearby: NearbyBinaries,
  ) {}

  async reclaim({ moved, altFile, directories }: Reclaimable): Promise<void> {
    const altFiles = [altFile];
    // Debug files go first, since a DWP file is needed as long as its debug file is there.
    const isDwp = ({ path }: MovedFile): number => Number(path.endsWith('.dwp'));
    for (const file of [...moved].sort((a, b) => isDwp(a) - isDwp(b)))
      altFiles.push(await this.attempt((transaction) => this.removeIfUnused(transaction, file, directories)));
    for (const alt of altFiles) if (alt) await this.attempt((transaction) => this.removeAltIfUnused(transaction, alt));
  }

  private async attempt<T>(plan: (transaction: Transaction) => Promise<T>): Promise<T | undefined> {
    try {
      return await Transaction.run(this.options, plan);
    } catch (error) {
      if (error instanceof DbgtoolError && error.code !== 'internal') return undefined;
      throw error;
    }
  }

  /**
   * Removes a file that was moved aside, unless a binary needs it. It returns the alt file that the file referred to.
   */
  private async removeIfUnused(
    transaction: Transaction,
    { path, stamp, binaries }: MovedFile,
    nearbyDirectories: readonly string[],
  ): Promise<OwnAltFile | undefined> {
    const old =
      transaction.look(path) && stampOf(path) === stamp ? await existingAt(transaction.pool, path) : undefined;
    if (!old || !isDebugInfo(old.kind)) return undefined;
    // A later split may have started to share the file, and has then added its binary to the file's own provenance.
    const owners = [...binaries, ...(await readProvenance(path)).binaries];
    if (owners.some(hasMovedAway)) return undefined;
    const directories = [...nearbyDirectories, ...owners.map((binary) => dirname(binary))];
    const lost = old.kind === 'dwp' ? old.units : undefined;
    if ((await this.nearby.usersOf(transaction, { old, directories, lost })).length > 0) return undefined;

    const altFile = await ownAltFileOf(old);
    const stored = locateInStore(path);
    if (stored) return (await removeUnlessRecorded(transaction, stored.store, stored.id)) ? altFile : undefined;
    const leadsThere = (alias: string): boolean => !!lstat(alias)?.isSymbolicLink() && isSameFile(alias, path);
    const names = old.kind === 'dwp' ? listIfPossible(dirname(path)).filter((name) => name.endsWith('.dwp')) : [];
    for (const name of [...names.map((alias) => inDirectory(dirname(path), alias)).filter(leadsThere), path])
      transaction.plan(name, { kind: 'remove' });
    if (basename(dirname(path)) === '.debug') transaction.directories.tidy(dirname(path));
    return altFile;
  }

  private async removeAltIfUnused(transaction: Transaction, alt: OwnAltFile): Promise<void> {
    const { id, directory } = alt;
    const path = inDirectory(directory, altNameOf(id));
    const users = this.altUsers.get(path) ?? [];
    while (users.length > 0 && !(await refersTo(users.at(-1) ?? '', id))) users.pop();
    if (users.length > 0 || !lstat(path)?.isFile()) return;
    this.altUsers.set(path, await findAltUsers(alt));
    if (this.altUsers.get(path)?.length || !transaction.look(path)) return;

    // A split that shares the alt file holds the lock of its directory, so under that lock no new user can appear.
    transaction.on('beforeCommit', async () => {
      if ((await findAltUsers(alt)).length > 0) return;
      const entry = entryPath(directory, 'build-id', id, 'debuginfo');
      const hasEntry = alt.isDebugDir && isSameFile(entry, path);
      if (hasEntry && !(await removeUnlessRecorded(transaction, directory, id))) return;
      transaction.plan(path, { kind: 'remove' });
      transaction.directories.tidy(dirname(path));
    });
  }
}

/** A build with a record was added to the store on purpose, and only `store prune` or `store remove` takes it out. */
async function removeUnlessRecorded(transaction: Transaction, debugDir: string, id: BuildId): Promise<boolean> {
  const store = new Store(new DirectoryChange(debugDir, transaction));
  const sets = await store.get(id, ['build-id']);
  return sets.every(({ recordFile }) => !recordFile) && (await store.remove(id, sets)).length > 0;
}

async function findAltUsers({ id, directory, isDebugDir }: OwnAltFile): Promise<string[]> {
  const skip = ({ stats }: WalkEntry): boolean => !isDebugDir && stats.isDirectory();
  const users: string[] = [];
  for (const { path, stats } of walk(directory, { skip }))
    if (stats.isFile() && (await refersTo(path, id))) users.push(path);
  return users;
}

/** A file that is there but cannot be opened may be a user, so it counts as one. */
async function refersTo(path: string, alt: BuildId): Promise<boolean> {
  let source: FileSource | undefined;
  try {
    source = FileSource.open(path);
    const isLinkedElf = isElf(source) && readHeaders(source).header.type !== ET.REL;
    return isLinkedElf && (await readAltLink(readElf(source)))?.id === alt.hex;
  } catch (error) {
    return !isUnreadable(error) && lstat(path) !== undefined;
  } finally {
    source?.close();
  }
}
