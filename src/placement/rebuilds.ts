/**
 * These are the steps that go with replacing existing debug info:
 *
 * 1. Before the locks are taken, the nearby directories are scanned (scan.ts).
 * 2. Under the locks, the old files are moved aside if a binary still needs them (move-aside.ts).
 * 3. After the commit, the new file's provenance lists the files that were moved (provenance.ts).
 * 4. The files that earlier rebuilds moved are removed if nothing needs them any more (reclaim.ts).
 */
import { dirname } from 'node:path';
import { BuildId, readBuildId } from '../elf/build-id';
import type { StagingOptions } from '../fs/staged-file';
import { type ExistingFile, lostUnits, type NewFile } from '../store/comparison';
import { moveAsideIfNeeded } from './move-aside';
import { NearbyBinaries } from './nearby';
import { hasMovedAway, type MovedFile, readProvenance, stampOf, writeProvenance } from './provenance';
import { ownAltFileOf, type Reclaimable, Reclaimer } from './reclaim';
import type { WriteTarget } from './table';
import type { Transaction } from './transaction';

export interface Replacement {
  readonly target: WriteTarget;
  readonly newFile: NewFile;
  readonly old: ExistingFile;
  /** The directories whose binaries count as nearby. */
  readonly directories: readonly string[];
  /** This is false if the new file is of the same build, so that nothing needs to move. */
  readonly isRebuild: boolean;
}

export class Rebuilds {
  readonly nearby = new NearbyBinaries();
  readonly reclaimer: Reclaimer;

  constructor(options: StagingOptions) {
    this.reclaimer = new Reclaimer(options, this.nearby);
  }

  /**
   * Adds the steps to a transaction that has not taken its locks yet. After the commit, `report` is called with the
   * files that may be reclaimed.
   */
  async replace(
    transaction: Transaction,
    replacement: Replacement,
    report: (files: Reclaimable) => void,
  ): Promise<void> {
    const { target, newFile, old, isRebuild } = replacement;
    const { nearby } = this;
    const path = old.source.name;
    const before = await readProvenance(path);
    const directories = [...replacement.directories, ...before.binaries.map((binary) => dirname(binary))];
    const altFile = await ownAltFileOf(old);

    let moved: MovedFile[] = [];
    if (isRebuild) {
      const lost = old.kind === 'dwp' && newFile.kind === 'dwp' ? lostUnits(old, newFile) : undefined;
      const newId = newFile.kind === 'debug-file' ? readBuildId(newFile.file) : null;
      // Two products can each have a `usr/bin/app`. Without a build-id, only the provenance tells that from a rebuild.
      const hasNoId = old.kind === 'debug-file' && !BuildId.parse(readBuildId(old.file));
      const mayBeElsewhere = before.binaries.length === 0 || before.binaries.some(hasMovedAway);
      const isOwnerUnknown = hasNoId && target.debugDir !== undefined && mayBeElsewhere && !target.force;
      const rebuild = { transaction, nearby, target, old, directories, lost, newId, isOwnerUnknown };
      await nearby.candidatesFor(rebuild, transaction.options.signal);
      transaction.on('beforeCommit', async () => void (moved = await moveAsideIfNeeded(rebuild)));
    }

    transaction.on('afterCommit', async () => {
      const earlier = before.moved.filter((file) => stampOf(file.path) === file.stamp);
      await writeProvenance(path, { binaries: isRebuild ? [] : before.binaries, moved: [...earlier, ...moved] });
      if (earlier.length > 0 || altFile) report({ moved: earlier, altFile, directories });
    });
  }

  async noteBinaries(debugPath: string, added: readonly string[]): Promise<void> {
    const { binaries, moved } = await readProvenance(debugPath);
    await writeProvenance(debugPath, { binaries: [...binaries, ...added], moved });
  }
}
