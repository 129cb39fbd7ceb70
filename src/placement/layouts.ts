/** Says where each layout of `split` puts a binary's debug file. docs/layouts.md has the same in a table. */
import { basename, dirname } from 'node:path';
import { DbgtoolError } from '../base/errors';
import type { BuildId } from '../elf/build-id';
import { canonicalPath, followLinks, inDirectory, pathWithin } from '../fs/paths';
import { altNameOf } from '../lookup/names';
import { entryPath } from '../store/layout';

export const LAYOUTS = ['beside', 'dot-debug', 'tree', 'build-id'] as const;
/** How `split` arranges debug files. */
export type Layout = (typeof LAYOUTS)[number];

/** The path that a file will have once `root` is installed, without the leading slash. */
export function installPath(path: string, root: string): string {
  const inner = pathWithin(canonicalPath(root), canonicalPath(path));
  if (inner !== undefined) return inner;
  throw new DbgtoolError('usage', path, `lies outside the root ${root}, so it has no install path; change --root`);
}

/** A layout, with the directories that it needs. */
export type Scheme =
  | { readonly layout: 'beside' | 'dot-debug'; readonly debugDir?: undefined }
  | { readonly layout: 'tree' | 'build-id'; readonly debugDir: string; readonly root: string };

export function debugPathFor(scheme: Scheme, binary: string, id: BuildId | undefined): string {
  if (scheme.debugDir === undefined) {
    const real = followLinks(binary);
    return scheme.layout === 'beside' ? `${real}.debug` : inDirectory(dirname(real), `.debug/${basename(real)}.debug`);
  }
  if (scheme.layout === 'build-id' && id) return entryPath(scheme.debugDir, 'build-id', id, 'debuginfo');
  return inDirectory(scheme.debugDir, `${installPath(binary, scheme.root)}.debug`);
}

/**
 * A debug directory has one copy of an alt file. Otherwise each directory of debug files has one, so that it can be
 * moved alone.
 */
export function altPathFor(scheme: Scheme, debugPath: string, id: BuildId): string {
  if (scheme.layout === 'build-id') return entryPath(scheme.debugDir, 'build-id', id, 'debuginfo');
  return inDirectory(scheme.debugDir ?? dirname(debugPath), altNameOf(id));
}
