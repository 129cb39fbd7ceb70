/** The paths by which each member of a container is known. A debugger may ask for a DWP file under any of them. */
import { dirname, isAbsolute, normalize } from 'node:path';
import { MAX_SYMLINKS } from '../fs/paths';
import type { Source } from '../io/source';
import { decompressedName, type Unpacked } from './unpack';

/**
 * Gives each member's own path first, and then those of the hard links and symlinks to it. A single compressed file
 * takes its paths from `containerPaths`.
 */
export function pathsOfMembers(
  { format, files, links }: Unpacked,
  containerPaths: readonly string[],
): Map<Source, [string, ...string[]]> {
  const pathsBySource = new Map<Source, [string, ...string[]]>();
  const add = (source: Source | undefined, path: string): void => {
    if (!source) return;
    const known = pathsBySource.get(source);
    if (known) known.push(path);
    else pathsBySource.set(source, [path]);
  };
  for (const [path, source] of files) {
    for (const name of format === 'file' ? containerPaths.map(decompressedName) : [path]) add(source, name);
  }
  for (const path of links.keys()) add(files.get(followMemberLinks(path, links)), path);
  return pathsBySource;
}

/** An absolute target is taken from the top of the container, so no link leads out of it. */
function followMemberLinks(start: string, links: ReadonlyMap<string, string>): string {
  let path = start;
  for (let hops = 0; hops < MAX_SYMLINKS; hops++) {
    const target = links.get(path);
    if (target === undefined) break;
    path = normalize(isAbsolute(target) ? target : `/${dirname(path)}/${target}`).slice(1);
  }
  return path;
}
