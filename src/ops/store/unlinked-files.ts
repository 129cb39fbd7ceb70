/**
 * In a debug directory of the `tree` layout, every entry is a symlink, and nothing records them. A copy that drops
 * symlinks leaves the debug files under their names, and empty directories in `.build-id`. This finds the links that
 * were lost.
 */
import { dirname } from 'node:path';
import { dwpPathFor } from '../../dwp/names';
import { BuildId } from '../../elf/build-id';
import { readIdentity } from '../../elf/links';
import { withElf } from '../../elf/read';
import { inDirectory, listIfPossible, stat } from '../../fs/paths';
import { walk, type WalkEntry } from '../../fs/walk';
import { type Alias, dwpAliases, entryKey, entryPath, isUnderTopDirectory, TOP_DIRECTORIES } from '../../store/layout';
import { missingLink, type Problem } from '../../store/problem';
import { filesOf, type Listing } from '../../store/stored-set';

/**
 * A store with any symlink left has not been through such a copy, and a debug file without an entry is then no problem.
 */
export async function findUnlinkedFiles(root: string, { sets, strays }: Listing): Promise<Problem[]> {
  if ([...sets.flatMap(filesOf), ...strays].some(({ link }) => link)) return [];
  const top = TOP_DIRECTORIES['build-id'];
  if (listIfPossible(inDirectory(root, top)).length === 0) return [];

  const problems: Problem[] = [];
  const linked = new Set(sets.filter(({ entries }) => entries.debuginfo).map(({ hex }) => hex));
  const skip = ({ relativePath }: WalkEntry): boolean => isUnderTopDirectory(`${relativePath}/`);
  for (const { path, relativePath: key, stats } of walk(root, { skip, onError: () => undefined })) {
    const isCandidate = stats.isFile() && key.endsWith('.debug');
    const id = isCandidate ? BuildId.parse(await withElf(path, readIdentity).catch(() => null)) : undefined;
    if (!id || linked.has(id.hex) || !stat(dirname(entryPath(root, 'build-id', id, 'debuginfo')))) continue;
    linked.add(id.hex);
    const links: Alias[] = [{ key: entryKey('build-id', id, 'debuginfo'), target: key, isForGdb: true }];
    if (stat(dwpPathFor(path))) links.push(...dwpAliases('build-id', id, { debug: key, dwp: dwpPathFor(key) }, []));
    for (const link of links) problems.push(missingLink(link, inDirectory(root, link.target)));
  }
  return problems;
}
