/** Looks at what is at a target, and asks the table in table.ts what to do about it. */
import { dirname } from 'node:path';
import { DbgtoolError } from '../base/errors';
import { isNamedLikeDebugFile, KIND_NAMES } from '../containers/classify';
import { fileCrc } from '../debugfile/matching';
import type { Comparison } from '../debugfile/same-content';
import { hasUnits } from '../elf/debug-sections';
import { readLinkIfSound } from '../elf/links';
import { isSameFile } from '../fs/paths';
import { compareWithExisting, type ExistingFile, lostUnits, type NewFile } from '../store/comparison';
import { isInStore } from '../store/layout';
import { debugDirectoryLinkingTo, existingAt } from './existing-file';
import { decide, type WriteTarget } from './table';
import type { Transaction } from './transaction';

export interface WriteDecision {
  /** The file that is to be written, or that stays: the target itself, or the file that it links to. */
  readonly path: string;
  readonly action: 'write' | 'keep' | 'rebuild';
  /** The file that is at `path` now. */
  readonly existing?: ExistingFile;
  /** The existing file stays because it has more debug info than the new one. */
  readonly isSuperset?: boolean;
}

/** Finds the nearby binaries that need an existing file. Of a DWP file, only the units in `lost` count. */
export type FindUsers = (existing: ExistingFile, lost?: ReadonlySet<bigint>) => Promise<ExistingFile[]>;

/** Gathers the facts about a target, and returns what the table decides. It throws if the table refuses. */
export async function decideWrite(
  transaction: Transaction,
  target: WriteTarget,
  newFile: NewFile,
  findUsers: FindUsers,
): Promise<WriteDecision> {
  const route = transaction.follow(target.path);
  const path = route.at(-1) ?? target.path;
  const isStored = route.some(isInStore);
  const stats = transaction.look(path);
  const existing = stats && (await existingAt(transaction.pool, path, stats));
  // A dangling link into a store is replaced, since writing through it would make an entry that no store knows of.
  if (!existing) return { path: isStored ? target.path : path, action: 'write' };

  const comparison = (await compareWithExisting(existing, newFile)).is;
  const isLink = path !== target.path;
  const action = decide({
    ...target,
    existing: existing.kind,
    next: newFile.kind,
    comparison,
    isEdit: 'edited' in newFile,
    isInStore: isStored,
    linksToForeignFile: isLink && (isStored || (await isForeign(target, existing, comparison))),
    isFullCopy: existing.kind === 'binary' && isNamedLikeDebugFile(path) && hasUnits(existing.file),
    isNeededAsItIs: await isNeededAsItIs(target, existing, newFile, comparison, findUsers),
  });
  switch (action) {
    case 'keep':
      return { path, action, existing, isSuperset: comparison !== 'equal' };
    case 'replace':
      return { path, action: 'write', existing };
    case 'replace-link':
      return { path: target.path, action: 'write' };
    case 'rebuild':
      return { path, action, existing: existing.kind === 'binary' ? { ...existing, kind: 'debug-file' } : existing };
    case 'refuse': {
      const what =
        isStored && existing.kind === newFile.kind ? "another build's file in a store" : KIND_NAMES[existing.kind];
      const reason = `is ${what}, and would be replaced by ${KIND_NAMES[newFile.kind]}; remove it or choose another name`;
      throw new DbgtoolError('refused', target.path, reason);
    }
  }
}

/**
 * Tells whether a symlink leads to a file that this command must not change: one in another debug directory, or the DWP
 * file of an older version, as when `libx.so.1.dwp` leads to `libx.so.1.0.dwp`.
 */
async function isForeign(target: WriteTarget, existing: ExistingFile, comparison: Comparison['is']): Promise<boolean> {
  if (existing.kind === 'dwp')
    return comparison === 'different' && dirname(existing.source.name) === dirname(target.path);
  const debugDir = await debugDirectoryLinkingTo(existing);
  return debugDir !== undefined && !(target.debugDir !== undefined && isSameFile(debugDir, target.debugDir));
}

async function isNeededAsItIs(
  { force, ifEqual }: WriteTarget,
  existing: ExistingFile,
  newFile: NewFile,
  comparison: Comparison['is'],
  findUsers: FindUsers,
): Promise<boolean> {
  if (existing.kind === 'dwp' && newFile.kind === 'dwp') {
    const isPart = comparison === 'different' && lostUnits(newFile, existing).size === 0;
    return isPart && !force && (await findUsers(existing, lostUnits(existing, newFile))).length > 0;
  }
  if (comparison !== 'equal' || existing.kind !== 'debug-file' || ifEqual !== 'keep-if-linked') return false;
  const crc = await fileCrc(existing.file);
  return (await findUsers(existing)).some((user) => 'file' in user && readLinkIfSound(user.file)?.crc === crc);
}
