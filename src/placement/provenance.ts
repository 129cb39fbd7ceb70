/**
 * A debug file's *provenance* is what dbgtool remembers about it between runs, in the extended attribute
 * `user.dbgtool`. The file's bytes cannot hold this, since they must not depend on paths, and a file beside it would be
 * shipped by accident. If the attribute is lost, old files are kept for longer, and none is removed. docs/formats.md
 * describes it.
 */
import { basename, dirname, join, relative } from 'node:path';
import { hasFields, isListOf, parseIfJson } from '../base/json';
import { hasEscapedBytes } from '../base/names';
import { loadXattr } from '../fs/metadata';
import { canonicalPath, lstat, statIfPossible } from '../fs/paths';

const ATTRIBUTE = 'user.dbgtool';
const VERSION = 1;

/** A file that a rebuild moved aside. */
export interface MovedFile {
  readonly path: string;
  /**
   * Its inode, size and date when it was moved. If they are still the same, it is still the file that dbgtool put
   * there.
   */
  readonly stamp: string;
  /** These are the binaries that needed the file when it was moved. */
  readonly binaries: readonly string[];
}

export interface Provenance {
  /**
   * The binaries that were split into this file. Only those without a build-id are noted, since nothing else leads to
   * them.
   */
  readonly binaries: readonly string[];
  /** The files of earlier builds that once had this file's name. */
  readonly moved: readonly MovedFile[];
}

export const NO_PROVENANCE: Provenance = { binaries: [], moved: [] };

export function stampOf(path: string): string | undefined {
  const stats = lstat(path);
  return stats?.isFile() ? `${stats.ino} ${stats.size} ${stats.mtimeNs}` : undefined;
}

export async function readProvenance(path: string): Promise<Provenance> {
  const xattr = await loadXattr();
  let note: unknown;
  try {
    note = hasEscapedBytes(path) ? undefined : parseIfJson(xattr?.getAttributeSync(path, ATTRIBUTE)?.toString() ?? '');
  } catch {
    // The file has no such attribute, or the file system has none at all.
  }
  const isPath = (text: unknown): text is string => typeof text === 'string' && !text.includes('\0');
  const isMoved = (file: unknown): file is MovedFile =>
    hasFields(file, { stamp: 'string' }) && isPath(file.path) && isListOf(file.binaries, isPath);
  if (!hasFields(note, { version: 'number' }) || note.version !== VERSION) return NO_PROVENANCE;
  const { binaries, moved } = note;
  if (!isListOf(binaries, isPath) || !isListOf(moved, isMoved)) return NO_PROVENANCE;
  const directory = canonicalPath(dirname(path));
  return withPaths({ binaries, moved }, (inner) => relative('.', join(directory, inner)));
}

/** Paths are stored relative to the file, so that they are still right when the tree is moved. */
export async function writeProvenance(path: string, provenance: Provenance): Promise<void> {
  if (provenance.binaries.length + provenance.moved.length === 0 || hasEscapedBytes(path)) return;
  const xattr = await loadXattr();
  const directory = canonicalPath(dirname(path));
  const note = withPaths(provenance, (other) =>
    relative(directory, join(canonicalPath(dirname(other)), basename(other))),
  );
  try {
    xattr?.setAttributeSync(path, ATTRIBUTE, JSON.stringify({ version: VERSION, ...note }));
  } catch {
    // The file system has no attributes, or the file is another user's.
  }
}

function withPaths({ binaries, moved }: Provenance, convert: (path: string) => string): Provenance {
  const all = (paths: readonly string[]): string[] => [...new Set(paths.map(convert))];
  return {
    binaries: all(binaries),
    moved: moved.map((file) => ({ path: convert(file.path), stamp: file.stamp, binaries: all(file.binaries) })),
  };
}

/** A binary whose whole directory is gone may have been shipped with its tree, and so may still exist elsewhere. */
export function hasMovedAway(binary: string): boolean {
  return !statIfPossible(dirname(binary));
}
