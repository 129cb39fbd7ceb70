/** Takes things out of a store. A file outside the store is never touched. */
import { basename, dirname } from 'node:path';
import type { BuildId } from '../elf/build-id';
import { readIdentity } from '../elf/links';
import {
  canonicalPath,
  inDirectory,
  listIfPossible,
  lstat,
  pathWithin,
  realPath,
  stat,
  statIfPossible,
} from '../fs/paths';
import { isTemporaryName } from '../fs/temporary';
import { haveSameBytes, range, type SizedExtent } from '../io/extent';
import { type EntryKind, entryPath, STORE_LAYOUTS } from '../store/layout';
import { ownDirectoryOf } from './layouts';
import { identify } from './occupant';
import type { Placement } from './placement';

/** All that a store has under an id, in an order that leaves the id listed until the last is gone. */
export async function filesOfSet({ transaction }: Placement, store: string, id: BuildId): Promise<string[]> {
  const paths: string[] = [];
  for (const layout of STORE_LAYOUTS) {
    const pathOf = (kind: EntryKind): string => entryPath(store, layout, id, kind);
    const behind = (kind: EntryKind): string[] => {
      const real = transaction.follow(pathOf(kind)).at(-1) ?? '';
      const isInside = stat(real) && pathWithin(canonicalPath(store), canonicalPath(real)) !== undefined;
      return isInside ? [real === pathOf(kind) ? real : realPath(real)] : [];
    };
    const [[debug], [dwp]] = [behind('debuginfo'), behind('dwp')];
    // A stale link may lead to another build's file, and that one stays.
    const occupant = debug === undefined ? undefined : await identify(transaction.pool, debug);
    const isOurs = occupant !== undefined && 'file' in occupant && (await readIdentity(occupant.file)) === id.hex;
    if (dwp !== undefined && (isOurs || dwp === pathOf('dwp'))) {
      const directories = [dwp, pathOf('dwp'), debug ?? dwp].map((path) => dirname(path));
      paths.push(
        ...directories.flatMap((directory) => linksTo(dwp, directory)).filter((path) => path !== pathOf('dwp')),
        dwp,
      );
    }
    paths.push(
      pathOf('dwp'),
      pathOf('executable'),
      ...(isOurs && debug !== undefined ? [debug] : []),
      pathOf('debuginfo'),
    );
  }
  const nameOf = (path: string): string => inDirectory(canonicalPath(dirname(path)), basename(path));
  return [...new Map(paths.filter((path) => transaction.look(path)).map((path) => [nameOf(path), path])).values()];
}

function linksTo(file: string, directory: string): string[] {
  const paths = listIfPossible(directory).map((name) => inDirectory(directory, name));
  const leadsThere = (path: string): boolean => statIfPossible(path) !== undefined && realPath(path) === realPath(file);
  return paths.filter((path) => path.endsWith('.dwp') && lstat(path)?.isSymbolicLink() && leadsThere(path));
}

/** `paths` are from `filesOfSet`. `buildid/ID` may also hold sources for a web server. */
export function removeSet({ transaction }: Placement, store: string, id: BuildId, paths: readonly string[]): void {
  const served = dirname(entryPath(store, 'debuginfod', id, 'debuginfo'));
  for (const directory of [served, ownDirectoryOf(store, id)]) {
    const rest = listIfPossible(directory).map((name) => inDirectory(directory, name));
    for (const path of rest.filter((path) => !paths.includes(path) && !isTemporaryName(basename(path))))
      transaction.plan(path, { kind: lstat(path)?.isDirectory() ? 'remove-directory' : 'remove' });
    transaction.tidy(directory);
  }
  for (const path of paths) transaction.plan(path, { kind: 'remove' });
  transaction.tidy(dirname(entryPath(store, 'build-id', id, 'debuginfo')));
}

/** False if the link leads somewhere by now. */
export function removeDanglingLink({ transaction }: Placement, path: string): boolean {
  const route = transaction.follow(path);
  if (route.length === 1 || stat(path)) return false;
  transaction.plan(path, { kind: 'remove' });
  return true;
}

/** Moves a misfiled entry to `home`, where its own id puts it. False if the file would be lost. */
export function refile({ transaction }: Placement, path: string, home: string | undefined): boolean {
  const isLink = transaction.look(path)?.isSymbolicLink() === true;
  if (home !== undefined && !transaction.look(home)) {
    if (isLink) transaction.symlink(home, realPath(path));
    else transaction.hardLink(path, home);
  } else if (!isLink) {
    const bytesAt = (name: string): SizedExtent => range(transaction.pool.add(name));
    if (home === undefined || !lstat(home)?.isFile() || !haveSameBytes(bytesAt(path), bytesAt(home))) return false;
  }
  transaction.plan(path, { kind: 'remove' });
  return true;
}
