import { basename, dirname, join } from 'node:path';
import { DbgtoolError, toDbgtoolError, usageError } from '../base/errors';
import { multiline } from '../base/multiline';
import { DEBUG_ROOT, type Manifest } from '../bundle/manifest';
import { memberFor, Packer } from '../bundle/packer';
import { addSources } from '../bundle/sources';
import type { LocateOptions } from '../dwp/locate';
import { BuildId } from '../elf/build-id';
import { hasDebugInfo } from '../elf/debug-sections';
import { kindOf, refuseCore } from '../elf/describe';
import { readDebugLink, readIdentity } from '../elf/links';
import type { ElfFile } from '../elf/model';
import { completeSet, describeNoDebugFile } from '../lookup/debug-set';
import { isPlainName, namesOf } from '../lookup/names';
import type { LookupOptions, Resolver } from '../lookup/resolver';
import { installPath } from '../placement/layouts';
import { gatherInputs, type Input, openProgram, otherPathsOf } from '../run/inputs';
import { withResolver } from '../run/lookup';
import type { CodecOptions } from '../run/options';
import { Run, type WriteOptions } from '../run/run';
import { bundleWriterFor } from '../run/write-bundle';

/** Options of {@link pack}. */
export interface PackOptions extends LookupOptions, LocateOptions, CodecOptions, WriteOptions {
  /** Binaries, stripped or not, debug files, and folders of either. */
  readonly files: readonly string[];
  /** It ends in `.tar`, `.tar.gz`, `.tar.zst` or `.tar.xz`. */
  readonly output: string;
  /** Add the files under this folder that the line tables name. */
  readonly sources?: string;
  /** Add the binaries themselves. */
  readonly binaries?: boolean;
  readonly exclude?: readonly string[];
  /** Write the tarball although debug files, alt files or split units are missing. */
  readonly allowMissing?: boolean;
}

/** Result of {@link pack}. */
export interface PackResult extends Manifest {
  readonly output: string;
  readonly size: number;
  readonly warnings: readonly string[];
}

interface Item extends Input {
  readonly file: ElfFile;
}

/** Writes a reproducible tarball of debug info, rooted at `usr/lib/debug`. */
export function pack(options: PackOptions): Promise<PackResult> {
  const { output } = options;
  return Run.start(options, output, (run) =>
    withResolver(run, options, async (resolver) => {
      if (!output) throw usageError('name the tarball with -o');
      const write = await bundleWriterFor(run, output, options);
      const inputs = gatherInputs(run, options.files, { exclude: options.exclude });
      const opened = await run.each(inputs, (input) =>
        Promise.resolve({ ...input, file: openProgram(resolver.pool, input) }),
      );
      const items = opened.filter((item): item is Item => item.file !== undefined);

      const packer = new Packer(options);
      // One at a time, binaries first: the first to name a debug file decides where it goes.
      const rank = ({ file }: Item): number => Number(file.isDebugOnly) + Number(kindOf(file) === 'alt-file');
      for (const item of items.sort((a, b) => rank(a) - rank(b))) {
        try {
          for (const gap of await addItem(packer, resolver.under(item.folder), item, options)) {
            if (options.allowMissing) packer.warnings.push(`${item.path}: ${gap}`);
            else
              run.fail(new DbgtoolError('not-found', item.path, multiline(gap, ['(--allow-missing packs the rest)'])));
          }
        } catch (error) {
          run.fail(toDbgtoolError(error, item.path));
        }
      }
      run.stopOnFailure();
      if (packer.bundle.origins.length === 0)
        throw new DbgtoolError('not-found', options.files[0] ?? null, 'there is no debug info to pack');
      return { output, ...(await write(packer.bundle)), warnings: packer.warnings };
    }),
  );
}

/** Returns what is missing. */
async function addItem(
  packer: Packer,
  resolver: Resolver,
  item: Item,
  options: PackOptions,
): Promise<readonly string[]> {
  const { file, path } = item;
  refuseCore(file);
  const kind = kindOf(file);
  if (kind === 'dwp' || kind === 'dwo')
    throw new DbgtoolError('usage', path, 'has no build-id of its own; name its binary, and it is packed with that');
  if (file.isDebugOnly && (await packer.has(file))) return [];
  const member = await memberPathOf(item, options.root ?? item.folder);
  if (options.binaries && !file.isDebugOnly) await packer.addExecutable(file, join(dirname(member), basename(path)));
  if (kind === 'alt-file' || (file.isDebugOnly && !hasDebugInfo(file))) {
    await packer.addDebugFile(file, kind === 'alt-file' ? 'alt' : 'debuginfo', member);
    return [];
  }

  // A binary that was built without -g has a debug file of symbols, and that is all there is to have.
  const search = await resolver.anyDebugFile(file);
  if (!search.file) return [describeNoDebugFile(file, search)];
  if (!hasDebugInfo(search.file)) packer.warnings.push(`${path}: its debug file has symbols but no DWARF`);
  const set = await completeSet(resolver, search.file, namesOf(file, [path, ...otherPathsOf(item)]));
  if (
    options.sources !== undefined &&
    (await addSources(packer.bundle, resolver.pool, set, options.sources, options.prefixMap)) === 0
  ) {
    packer.warnings.push(`${path}: none of its source files is under ${options.sources}`);
  }
  return packer.addSet(resolver, set, member, path);
}

/** By install path where there is a root, so that the debuglink leads there too. Otherwise by build-id. */
async function memberPathOf({ file, path }: Item, root: string | undefined): Promise<string> {
  const id = BuildId.parse(await readIdentity(file));
  const linkName = file.isDebugOnly ? basename(path) : readDebugLink(file)?.name;
  const byId = id && memberFor(id, 'debuginfo');
  const isStoreEntry = /(^|\/)(\.build-id\/[0-9a-f]{2}|buildid\/[0-9a-f]+)\//.test(path);
  if (byId !== undefined && (root === undefined || isStoreEntry || linkName === basename(byId))) return byId;

  const installed = installPath(path, root ?? '/');
  const folder = file.isDebugOnly
    ? dirname(installed).replace(/(^|\/)\.debug$|^usr\/lib\/debug(\/|$)/g, '')
    : dirname(installed);
  return join(
    DEBUG_ROOT,
    folder,
    linkName !== undefined && isPlainName(linkName) ? linkName : `${basename(installed)}.debug`,
  );
}
