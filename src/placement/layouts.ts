/** Where debug files go. docs/layouts.md has the same in tables. */
import { basename, dirname } from 'node:path';
import { DbgtoolError } from '../base/errors';
import type { BuildId } from '../elf/build-id';
import { canonicalPath, followLinks, inDirectory, pathWithin } from '../fs/paths';
import { entryPath } from '../store/layout';

export const LAYOUTS = ['beside', 'dot-debug', 'tree', 'build-id'] as const;
/** How `split` arranges debug files. */
export type Layout = (typeof LAYOUTS)[number];

/**
 * A directory for one build alone: `.build-id/xx/yyyy.d`. gdb opens `app.dwp` beside the real debug file, so two builds
 * of `app` whose ids start with the same byte cannot both lie in `.build-id/xx`.
 */
export function ownDirectoryOf(store: string, id: BuildId): string {
  return inDirectory(store, id.linkPath('.d'));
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
    return scheme.layout === 'beside' ? `${real}.debug` : inDirectory(dirname(real), `.debug/${basename(real)}.debug`);
  }
  if (scheme.layout === 'build-id' && id) return entryPath(scheme.debugDir, 'build-id', id, 'debuginfo');
  return inDirectory(scheme.debugDir, `${installPath(binary, scheme.root)}.debug`);
}
