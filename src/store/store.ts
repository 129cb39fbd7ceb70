/**
 * A store keeps debug sets by build-id, and may hold the only copy of them. This class is its one owner: whatever adds,
 * links, lists, checks or removes goes through here, so those cannot disagree.
 *
 * - A *storage* (storage.ts) keeps the bytes under *keys*, which are relative paths.
 * - A *layout* (layout.ts) gives each build its keys. Its *entries* are those of the debug file, binary and DWP file.
 * - A *named file* lies under a path such as `usr/bin/app.debug`, and an entry links to it. `split` and `pack` write
 *   those.
 * - A *record* (record.ts) lists a build's names, checksums and links.
 * - To *renew* a build is to give it today's date, so that `store prune` keeps it.
 */
import { isUnreadable } from '../base/errors';
import { BuildId } from '../elf/build-id';
import { readAltLink } from '../elf/links';
import { readElf } from '../elf/read';
import { withFilePool } from '../fs/file-pool';
import type { Source } from '../io/source';
import { type AddOptions, addSet } from './add';
import { BuildChange } from './build-change';
import type { CheckOptions, CheckResult } from './check';
import { checksumOf } from './checksum';
import type { SetToWrite, WrittenSet } from './debug-set';
import { DwpLinks } from './dwp-links';
import { STORE_LAYOUTS, type StoreLayout, type StorePath } from './layout';
import { linkEntries, type LinkTargets, unlinkEntries } from './link';
import type { Problem } from './problem';
import { filesToRemove } from './remove';
import { type FileStatus, type Storage, unlessDangling, type WithWarnings } from './storage';
import {
  filesOf,
  type Listing,
  listSets,
  modifiedOf,
  peekUnlessGone,
  readSet,
  recordOfDebugFile,
  type StoredSet,
} from './stored-set';

const RENEWAL_INTERVAL_MS = 10 * 60 * 1000;

export class Store {
  private readonly dwpLinks: DwpLinks;

  /** New builds go in `layout`. Those that the store has are found in either. */
  constructor(
    readonly storage: Storage,
    readonly layout: StoreLayout = 'build-id',
  ) {
    this.dwpLinks = new DwpLinks(storage);
  }

  /** Adds what the store lacks of a set, mends what is damaged, and renews the build. */
  add(id: BuildId, set: SetToWrite, options: AddOptions = {}): Promise<WrittenSet> {
    return this.storage.change(async (change) =>
      addSet(await BuildChange.open(change, this.layout, id, options.createsRecord), set, options),
    );
  }

  /** Makes a build's entries links to files that have names of their own, and renews the build. */
  link(id: BuildId, targets: LinkTargets): Promise<WithWarnings> {
    return this.storage.change(async (change) => linkEntries(await BuildChange.open(change, this.layout, id), targets));
  }

  /** Removes the link to a build's binary, or all its links to named files, because a rebuild is replacing those. */
  unlink(id: BuildId, which: 'binary' | 'all'): Promise<WithWarnings> {
    return this.storage.change(async (change) => unlinkEntries(await BuildChange.open(change, this.layout, id), which));
  }

  /**
   * Renews a build that the store has. One that is only minutes old is left alone, so that a second run changes
   * nothing.
   */
  async renew(id: BuildId, layout = this.layout): Promise<void> {
    await this.storage.change(async (change) => {
      const set = await readSet(change, layout, id);
      const debug = unlessDangling(set?.entries.debuginfo);
      if (set && debug && Date.now() - modifiedOf(set) > RENEWAL_INTERVAL_MS) {
        const build = await BuildChange.open(change, layout, id);
        build.relyOn(debug);
        await build.finish({});
      }
      return { warnings: [] };
    });
  }

  /**
   * Updates a build's record for a file that another command is replacing by `edited`. A damaged file stays on record
   * as such.
   */
  async noteEdit({ layout, id, key }: StorePath, edited: Source): Promise<void> {
    await this.storage.change(async (change) => {
      const build = await BuildChange.open(change, layout, id);
      const [file, recorded] = [await change.stat(key), build.recordedAt(key)];
      if (file && recorded?.sha256 === (await change.sha256(file, change.pool))) {
        const edits = { ...recorded, path: key, size: edited.size, sha256: await checksumOf(edited) };
        build.note(edits);
        const link = recorded.kind === 'debuginfo' ? await readAltLink(readElf(edited)) : undefined;
        await build.writeRecord(recorded.kind === 'debuginfo' ? { altId: BuildId.parse(link?.id)?.hex ?? null } : {});
      }
      return { warnings: [] };
    });
  }

  /** What the store has under an id: one set for each layout. */
  async get(id: BuildId, layouts: readonly StoreLayout[] = STORE_LAYOUTS): Promise<StoredSet[]> {
    const sets = await Promise.all(layouts.map((layout) => readSet(this.storage, layout, id)));
    return sets.filter((set) => set !== undefined);
  }

  /** Lists every set. The records that have not changed since `earlier` are not read again. */
  list(earlier?: Listing): Promise<Listing> {
    return listSets(this.storage, earlier);
  }

  /** The build-id of the dwz alt file that a set needs. */
  async altIdOf(set: StoredSet): Promise<string | undefined> {
    const record = recordOfDebugFile(set);
    const debug = [set.entries.debuginfo, ...set.others].find((file) => file?.key.match(/(\.debug|\/debuginfo)$/));
    if (record || !debug || debug.link?.isDangling) return record?.altId ?? undefined;
    try {
      return (await peekUnlessGone(this.storage, debug, (source) => readAltLink(readElf(source))))?.id;
    } catch (error) {
      if (isUnreadable(error)) return undefined;
      throw error;
    }
  }

  async check(set: StoredSet, options: CheckOptions = {}): Promise<CheckResult> {
    const { SetChecker } = await import('./check');
    return withFilePool((pool) => new SetChecker(this.storage, pool, set, options).check(this.dwpLinks));
  }

  /** Returns whether the problem is gone. */
  async repair(problem: Problem): Promise<boolean> {
    const { repair } = await import('./problem');
    const { isDone } = await this.storage.change(async (change) => ({
      isDone: await repair(change, problem),
      warnings: [],
    }));
    return isDone;
  }

  /**
   * Removes all that the store has under an id, and returns it. With `ifStill`, nothing is removed unless the build is
   * still as those sets show it, so a build that was added or renewed since they were read stays.
   */
  async remove(id: BuildId, ifStill?: readonly StoredSet[]): Promise<FileStatus[]> {
    const { files } = await this.storage.change(async (change) => {
      const sets: StoredSet[] = [];
      for (const layout of ifStill?.map((set) => set.layout) ?? STORE_LAYOUTS) {
        const set = await readSet(change, layout, id);
        if (set) sets.push(set);
      }
      const files: FileStatus[] = [];
      if (ifStill && !isUnchanged(sets, ifStill)) return { files, warnings: [] };
      for (const set of sets) for (const file of await filesToRemove(change, set, this.dwpLinks)) files.push(file);
      const distinct = [...new Map(files.map((file) => [file.key, file])).values()];
      for (const file of distinct) await change.remove(file);
      return { files: distinct, warnings: [] };
    });
    return files;
  }
}

/** A file that has gone does not count, so that a removal which was cut short can be finished. */
function isUnchanged(now: readonly StoredSet[], before: readonly StoredSet[]): boolean {
  const versions = new Map(before.flatMap(filesOf).map(({ key, version }) => [key, version]));
  return now.flatMap(filesOf).every(({ key, version, link }) => link?.isDangling || versions.get(key) === version);
}
