/** Works out from the options of `split` where one input's files go. */
import { basename, dirname } from 'node:path';
import { DbgtoolError, usageError } from '../../base/errors';
import { BuildId } from '../../elf/build-id';
import { canonicalPath, followLinks, inDirectory, isSameFile, lstat } from '../../fs/paths';
import { debugPathFor, type Scheme } from '../../placement/layouts';
import type { WriteTarget } from '../../placement/table';
import type { Input } from '../../run/inputs';
import { isInPlace, refuseSameFile } from '../../run/rewrite';
import { refuseUrlAsOutput } from '../../store/bucket-url';
import type { SplitOptions } from './types';

/** These are the paths that the split of one input reads and writes. */
export interface Paths {
  readonly input: Input;
  readonly output: string;
  readonly scheme: Scheme;
  readonly debugFile: WriteTarget;
}

export function checkLayout({ layout, debugDir, debugFile, output }: SplitOptions): void {
  for (const path of [debugDir, debugFile, output]) refuseUrlAsOutput(path);
  const isCentral = layout === 'tree' || layout === 'build-id';
  if (isCentral && debugDir === undefined) throw usageError(`--layout ${layout} needs --debug-dir`);
  if (layout && !isCentral && debugDir !== undefined) throw usageError(`--layout ${layout} has no use for --debug-dir`);
  if (debugFile !== undefined && (layout ?? debugDir) !== undefined)
    throw usageError('--debug-file cannot go with --layout or --debug-dir');
}

export function pathsFor(options: SplitOptions, input: Input, buildId: string | null): Paths {
  const { layout, debugDir, root = input.directory ?? '/', output = input.path, force } = options;
  const scheme: Scheme =
    debugDir === undefined
      ? { layout: layout === 'dot-debug' ? layout : 'beside' }
      : { layout: layout === 'build-id' ? layout : 'tree', debugDir, root };
  const path = options.debugFile ?? debugPathFor(scheme, output, BuildId.parse(buildId));
  // With --dwz, an existing debug file with the same DWARF is kept. A shipped binary may hold its CRC, and dwz could
  // give other bytes this time.
  const ifEqual = options.dwz && debugDir !== undefined && !force ? 'keep' : 'keep-if-linked';
  const isNamed = options.debugFile !== undefined;
  return { input, output, scheme, debugFile: { path, isNamed, debugDir, force, ifEqual } };
}

export function refuseOverlap({ input, output, debugFile }: Paths): void {
  refuseSameFile(debugFile.path, 'the debug file', output, 'the output');
  if (output !== input.path) refuseSameFile(debugFile.path, 'the debug file', input.path, 'the input');
}

/** Two directory operands can each have a `bin/app`, and then both want the same place under the debug directory. */
export class Claims {
  private readonly owners = new Map<string, { readonly path: string; readonly buildId: string | null }>();

  add({ input, debugFile }: Paths, buildId: string | null): void {
    const owner = this.owners.get(debugFile.path);
    if (!owner) this.owners.set(debugFile.path, { path: input.path, buildId });
    else if (!BuildId.parse(buildId) || owner.buildId !== buildId) {
      const reason = `its debug file would replace that of ${owner.path} at ${debugFile.path}; name a --root above both`;
      throw new DbgtoolError('conflict', input.path, reason);
    }
  }

  /** Claims the path of an input that was split before, and so has its debug file already. */
  reserve({ input, debugFile }: Paths, buildId: string | null): void {
    this.owners.set(debugFile.path, { path: input.path, buildId });
  }
}

/**
 * Lists the further paths that the debug file needs for a binary's hard links. They all have the same debuglink, so its
 * name must exist for the directory of each. `unserved` has the hard links for which another program has that name.
 */
export function copiesForAliases({ input, output, scheme, debugFile }: Paths): { paths: string[]; unserved: string[] } {
  if (debugFile.isNamed || input.aliases.length === 0 || !isInPlace(input.path, output))
    return { paths: [], unserved: [] };
  const namesakeOf = (alias: string): string =>
    inDirectory(dirname(followLinks(alias)), basename(followLinks(input.path)));
  const unserved = input.aliases.filter((alias) => lstat(namesakeOf(alias)) && !isSameFile(namesakeOf(alias), alias));
  const paths = input.aliases
    .filter((alias) => !unserved.includes(alias))
    .map((alias) =>
      canonicalPath(inDirectory(dirname(debugPathFor(scheme, alias, undefined)), basename(debugFile.path))),
    );
  return { paths: [...new Set(paths)].filter((path) => path !== canonicalPath(debugFile.path)), unserved };
}
