/** The members of a container as items, each with the names that its links give it. */
import { dirname, isAbsolute, normalize } from 'node:path';
import type { Container } from '../../bundle/read';
import { MAX_SYMLINKS } from '../../fs/paths';
import type { Source } from '../../io/source';
import type { Item } from '../../run/inventory';

export function itemsIn({ files, links }: Container): Item[] {
  const pathsBySource = new Map<Source, [string, ...string[]]>();
  const add = (source: Source | undefined, path: string): void => {
    if (source) pathsBySource.set(source, [...(pathsBySource.get(source) ?? []), path] as [string, ...string[]]);
  };
  for (const [path, source] of files) add(source, path);
  for (const path of links.keys()) add(files.get(resolveMember(path, links)), path);
  return Array.from(pathsBySource, ([source, paths]) => ({ source, paths, isNamed: false }));
}

function resolveMember(start: string, links: ReadonlyMap<string, string>): string {
  let path = start;
  for (
    let hops = 0, target = links.get(path);
    target !== undefined && hops < MAX_SYMLINKS;
    hops++, target = links.get(path)
  )
    path = normalize(isAbsolute(target) ? target : `/${dirname(path)}/${target}`).slice(1);
  return path;
}
