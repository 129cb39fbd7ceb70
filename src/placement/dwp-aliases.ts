/**
 * Gives a DWP file beside a named debug file the other names under which debuggers ask for it. dwp/names.ts lists them.
 */
import { dirname } from 'node:path';
import { allDwpPaths, describeTakenName, gdbDwpPaths } from '../dwp/names';
import { canonicalPath, followLinks, stat, statIfPossible } from '../fs/paths';
import { haveSameBytes, range } from '../io/extent';
import { topDirectoryAbove } from '../store/layout';
import type { Transaction } from './transaction';

/** `names` are the file names under which a debugger may open the binary. */
export function linkDwpAliases(
  transaction: Transaction,
  debugPath: string,
  dwpPath: string,
  names: readonly string[],
): void {
  const forGdb = gdbDwpPaths(debugPath, names);
  for (const alias of allDwpPaths([debugPath], names)) {
    if (alias === dwpPath || transaction.has(alias)) continue;
    const isNeeded = forGdb.includes(alias);
    if (mayTake(transaction, alias, dwpPath)) transaction.symlink(alias, dwpPath, { isNeeded });
    else if (isNeeded && canonicalPath(alias) !== canonicalPath(dwpPath))
      transaction.warnings.push(describeTakenName(alias, dwpPath));
  }
}

function mayTake(transaction: Transaction, alias: string, dwpPath: string): boolean {
  const stats = transaction.look(alias);
  if (!stats) return true;
  // A symlink such as `libx.so.1.dwp` moves on to the newest build, as the soname does. Under `.build-id` it belongs to
  // another build, and is taken only if it dangles.
  if (stats.isSymbolicLink()) return topDirectoryAbove(alias) === undefined || !statIfPossible(alias);
  // Where there are no symlinks, an alias is a copy of the DWP file that is being replaced.
  if (!stats.isFile() || transaction.canSymlinkIn(dirname(alias)) || !stat(dwpPath)?.isFile()) return false;
  return (
    alias !== followLinks(dwpPath) &&
    haveSameBytes(range(transaction.pool.add(alias)), range(transaction.pool.add(dwpPath)))
  );
}
