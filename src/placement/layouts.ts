/** Where debug files go. docs/layouts.md has the same in tables. */
import { basename, dirname, join, relative } from 'node:path';
import { DbgtoolError } from '../base/errors';
import type { BuildId } from '../elf/build-id';
import { canonicalPath, followLinks, inFolder, pathWithin } from '../fs/paths';
import { entryPath } from '../lookup/names';

export const LAYOUTS = ['beside', 'dot-debug', 'tree', 'build-id'] as const;
/** How `split` arranges debug files. */
export type Layout = (typeof LAYOUTS)[number];

/** For a debug file whose package cannot have its name in `.build-id/xx`, since another build's has it. */
export function ownFolderOf(store: string, id: BuildId): string {
  return inFolder(store, id.linkPath('.d'));
}

/** Where a file will be once `root` is installed, without the leading slash. */
export function installPath(path: string, root: string): string {
  const inner = pathWithin(canonicalPath(root), canonicalPath(path));
  if (inner !== undefined) return inner;
  throw new DbgtoolError('usage', path, `lies outside the root ${root}, so it has no install path; change --root`);
}

export type Scheme =
  | { readonly layout: 'beside' | 'dot-debug'; readonly debugDir?: undefined }
  | { readonly layout: 'tree' | 'build-id'; readonly debugDir: string; readonly root: string };

export function debugPathFor(scheme: Scheme, binary: string, id: BuildId | undefined): string {
  if (scheme.debugDir === undefined) {
    const real = followLinks(binary);
    return scheme.layout === 'beside' ? `${real}.debug` : inFolder(dirname(real), `.debug/${basename(real)}.debug`);
  }
  if (scheme.layout === 'build-id' && id) return entryPath(scheme.debugDir, 'build-id', id, 'debuginfo');
  return inFolder(scheme.debugDir, `${installPath(binary, scheme.root)}.debug`);
}

/** What a symlink at `link` must hold to reach `target`, and still do so when both are moved. */
export function relativeTarget(link: string, target: string): string {
  return relative(canonicalPath(dirname(link)), join(canonicalPath(dirname(target)), basename(target)));
}
