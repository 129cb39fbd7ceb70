/** Places the alt file that `split --dwz` makes. It lands before any debug file that refers to it. */
import { dirname } from 'node:path';
import type { BuildId } from '../elf/build-id';
import type { ElfFile } from '../elf/model';
import { inDirectory, lstat } from '../fs/paths';
import type { Content } from '../io/content';
import { altNameOf } from '../lookup/names';
import { entryPath } from '../store/layout';
import type { Scheme } from './layouts';
import type { Placement } from './placement';

/** A debug directory has it once. Otherwise each directory of debug files has a name for it, and so can be moved by itself. */
export function altPathFor(scheme: Scheme, debugPath: string, id: BuildId): string {
  if (scheme.layout === 'build-id') return entryPath(scheme.debugDir, 'build-id', id, 'debuginfo');
  return inDirectory(scheme.debugDir ?? dirname(debugPath), altNameOf(id));
}

export interface AltPlace {
  /** The paths that it must have. */
  readonly homes: readonly string[];
  /** Those that it got with the earlier sets of this run. It is large, and is neither written nor compared again. */
  readonly placed: ReadonlySet<string>;
  readonly debugDir?: string;
  readonly force?: boolean;
}

export async function placeAlt(
  place: Placement,
  { id, file, content }: { readonly id: BuildId; readonly file: ElfFile; readonly content: Content },
  { homes, placed, debugDir, force }: AltPlace,
): Promise<void> {
  const { transaction } = place;
  const incoming = { kind: 'debug file', file } as const;
  const entry = debugDir === undefined ? undefined : entryPath(debugDir, 'build-id', id, 'debuginfo');
  let [first] = placed;
  for (const path of new Set(homes)) {
    if (placed.has(path) && transaction.look(path)) continue;
    const target = { path, force, debugDir, entry: path === entry ? { id } : undefined };
    if (first === undefined || first === path) first = (await place.put(target, incoming, content)).path;
    else await place.link(target, incoming, first);
    transaction.bringForward(path);
    if (entry !== undefined && entry !== path && !lstat(entry)?.isFile()) transaction.symlink(entry, path);
  }
}
