/**
 * Decides what happens when a file is added under a build-id that has one already. An entry always holds the same
 * build: it is replaced only by a file with more of that build's debug info, or by a sound copy. This is the table in
 * docs/stores.md, row by row.
 */
import type { Comparison } from '../debugfile/same-content';

export interface EntryFacts {
  readonly kind: 'debug-file' | 'binary' | 'dwp';
  /**
   * - `unreadable`: it is empty, cut off, or no file of this kind.
   * - `misfiled`: it has another build-id.
   * - `damaged`: it is known to have changed since it was stored.
   */
  readonly existing: 'unreadable' | 'misfiled' | 'damaged' | 'sound';
  readonly comparison: Comparison;
  /** Whether the new file is the very one that was stored, by the record or by a binary's debuglink. */
  readonly isOriginal?: boolean;
  /**
   * This is set if the entry is a symlink. An `own` file is named after the build-id. A `named` file, such as
   * `usr/bin/app.debug` or a binary, may be replaced by the next rebuild.
   */
  readonly linksTo?: 'own' | 'named';
  /** Whether the store should hold its own copy of a named file. */
  readonly copiesNamedFiles?: boolean;
}

/**
 * - `replace`: the new file takes the place of the existing one, behind any symlink.
 * - `replace-link`: the new file takes the place of the symlink, and the file behind that is left alone.
 * - `copy-existing`: a copy of the file behind the symlink takes its place.
 */
export type EntryAction = 'keep' | 'replace' | 'replace-link' | 'copy-existing' | 'refuse';

export function decideEntry(facts: EntryFacts): EntryAction {
  const { kind, existing, comparison, isOriginal, linksTo, copiesNamedFiles } = facts;
  const replaceEntry = linksTo === 'named' ? 'replace-link' : 'replace';

  // A file with more debug info stays even if it differs from its record: damaged DWARF is worth more than none.
  if (existing === 'damaged' && comparison.is === 'superset') return 'keep';
  // Nothing of value is lost with a file that cannot be read, or with one that the original now mends.
  if (existing === 'unreadable' || isOriginal) return replaceEntry;
  // A misfiled file may be the only copy of another build, so only a link to it can go.
  if (existing === 'misfiled') return linksTo ? 'replace-link' : 'refuse';
  // Two programs have one id, and the first keeps it.
  if (comparison.is === 'different' && comparison.isOtherProgram) return 'refuse';
  // Any other damaged file gives way.
  if (existing === 'damaged') return replaceEntry;
  // Other DWARF for the same code is refused. A new DWP file has taken each unit that the build needs from the old one.
  if (comparison.is === 'different') return kind === 'dwp' ? replaceEntry : 'refuse';
  // A set that must outlast rebuilds cannot rely on a named file.
  if (linksTo === 'named' && copiesNamedFiles) return comparison.is === 'subset' ? 'replace-link' : 'copy-existing';
  // The file with more debug info wins, and of two equal ones the first.
  return comparison.is === 'subset' ? 'replace' : 'keep';
}
