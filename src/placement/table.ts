/**
 * Decides whether a path may be written. `decide` is the table "What may be replaced" in docs/splitting.md, row by row,
 * and nothing overrules it. It is given facts and looks at no file; write-decision.ts gathers the facts. The entries of
 * a store have a table of their own, in store/entry-rules.ts.
 */
import { DbgtoolError } from '../base/errors';
import type { Kind } from '../containers/classify';
import type { Comparison } from '../debugfile/same-content';
import { isDebugSection, plainName } from '../elf/debug-sections';
import type { ElfFile } from '../elf/model';
import { followLinks } from '../fs/paths';
import type { NewFile } from '../store/comparison';
import { isInStore } from '../store/layout';

/** A path that a command wants to write, and what the user asked for there. */
export interface WriteTarget {
  readonly path: string;
  /** The user named this very path, as with `-o`. Otherwise a layout chose it. */
  readonly isNamed?: boolean;
  /** Turns a refusal into a replacement. */
  readonly force?: boolean;
  /** Debug info may take the place of a binary, as with GNU objcopy. */
  readonly mayReplaceBinary?: boolean;
  /**
   * What to do with an existing debug file that has the same debug info, perhaps in other bytes. It is replaced by
   * default. A stripped binary holds the CRC of those bytes, so `keep-if-linked` keeps the file if a nearby binary
   * links to it, and `keep` also for a binary that has been shipped.
   */
  readonly ifEqual?: 'keep-if-linked' | 'keep';
  /** The debug directory that the path lies in, if one is known. */
  readonly debugDir?: string;
}

export interface Facts extends Omit<WriteTarget, 'path' | 'debugDir'> {
  readonly existing: Kind;
  readonly next: NewFile['kind'];
  /** How the existing file compares with the new one. */
  readonly comparison: Comparison['is'];
  /** The new file is an edit that the user asked for, such as `--remove-section`. */
  readonly isEdit?: boolean;
  /** The existing file, or a symlink on the way to it, is an entry of a store. */
  readonly isInStore?: boolean;
  /** The target is a symlink to a file that is not this command's to change. */
  readonly linksToForeignFile?: boolean;
  /** The existing file is an unstripped binary with the name of a debug file, as after `cp app app.debug`. */
  readonly isFullCopy?: boolean;
  /**
   * A nearby binary links to the existing debug file, or needs units that the existing DWP file has and the new one
   * lacks.
   */
  readonly isNeededAsItIs?: boolean;
}

/**
 * - `keep`: the existing file stays, and serves in place of the new one.
 * - `replace`: the new file takes its place. If both turn out to have the same bytes, nothing is written.
 * - `replace-link`: the new file takes the place of the symlink, and the file behind that is left alone.
 * - `rebuild`: as `replace`, but the existing file is first moved aside if a nearby binary still needs it.
 */
export type Action = 'keep' | 'replace' | 'replace-link' | 'rebuild' | 'refuse';

export function decide(facts: Facts): Action {
  const { existing, next, comparison, force, isNamed, mayReplaceBinary } = facts;
  const refuse = force ? 'replace' : 'refuse';

  // 1. Debug info of this build with more in it.
  if (comparison === 'superset' && !(force && facts.isEdit)) return 'keep';
  // 2. A copy of the same data.
  if (comparison === 'equal' && next === 'data') return 'keep';
  // 3. A symlink into a store or another debug directory.
  if (facts.linksToForeignFile) return 'replace-link';
  // 4. Debug info of this build that a binary depends on as it is.
  if (facts.isNeededAsItIs || (comparison === 'equal' && facts.ifEqual === 'keep')) return 'keep';
  // 5. Any other debug info of this build.
  if (comparison !== 'different') return 'replace';
  // 6. A full copy that serves as a debug file. The front ends take it for the debug file of an earlier build.
  if (facts.isFullCopy && next === 'debug-file' && mayReplaceBinary) return 'rebuild';
  // 7. Debug info of another build, unless it is in a store.
  if (existing === next && isDebugInfo(next)) return facts.isInStore ? refuse : 'rebuild';
  // 8. Debug info where something else is to go, or a binary where debug info is to go.
  if (isDebugInfo(existing) || facts.isFullCopy) return refuse;
  if (existing !== 'data' && isDebugInfo(next) && !mayReplaceBinary) return refuse;
  // 9. Anything else is replaced only at a path that the user named.
  return isNamed ? 'replace' : refuse;
}

/** A `.dwo` file does not count, since a compiler replaces those all the time. */
export function isDebugInfo(kind: Kind): boolean {
  return kind === 'debug-file' || kind === 'alt-file' || kind === 'dwp' || kind === 'debug-archive';
}

/**
 * Refuses an edit in place that takes the DWARF out of a debug file, which may be the only copy, unless that
 * `isIntended`. A debug file in a store must keep every debug section in any case.
 */
export function refuseToEmpty(path: string, before: ElfFile, after: ElfFile, isIntended = false): void {
  if (!before.isDebugOnly || after === before) return;
  const namesIn = ({ sections }: ElfFile): string[] =>
    sections.filter(isDebugSection).map(({ name }) => plainName(name));
  const kept = new Set(namesIn(after));
  const isStored = isInStore(followLinks(path));
  const isNeeded = (name: string): boolean => isStored || (!isIntended && /^\.debug_info(\.dwo)?$/.test(name));
  const lost = namesIn(before).find((name) => !kept.has(name) && isNeeded(name));
  if (lost !== undefined)
    throw new DbgtoolError('refused', path, `is a debug file, and would lose ${lost}; use --force if that is meant`);
}
