import { basename, dirname, join } from 'node:path';
import { DbgtoolError, toDbgtoolError, usageError } from '../base/errors';
import { multiline } from '../base/multiline';
import { isPlainName } from '../base/names';
import { DEBUG_ROOT, type Manifest } from '../bundle/manifest';
import { memberFor, Packer } from '../bundle/packer';
import { addSources } from '../bundle/sources';
import { buildMismatch } from '../debugfile/matching';
import type { UnitSource } from '../dwp/assemble';
import type { LocateOptions } from '../dwp/locate';
import { BuildId, readBuildId } from '../elf/build-id';
import { hasDebugInfo } from '../elf/debug-sections';
import { kindOf } from '../elf/describe';
import { type AltLink, readDebugLink, readIdentity } from '../elf/links';
import type { ElfFile } from '../elf/model';
import { completeSet, describeNoDebugFile } from '../lookup/debug-set';
import { namesOf } from '../lookup/names';
import type { LookupOptions, Resolver } from '../lookup/resolver';
import { installPath } from '../placement/layouts';
import { gatherInputs } from '../run/inputs';
import {
  type Builds,
  groupByBuild,
  type Item,
  itemsOf,
  mayHoldDebugInfo,
  type Program,
  takeInventory,
} from '../run/inventory';
import { withResolver } from '../run/lookup';
import type { CodecOptions } from '../run/options';
import { Run, type WriteOptions } from '../run/run';
import { bundleWriterFor } from '../run/write-bundle';
import { isInStore } from '../store/layout';

/** Options of {@link pack}. */
export interface PackOptions extends LookupOptions, LocateOptions, CodecOptions, WriteOptions {
  /** Binaries, stripped or not, debug files, and directories of either. */
  readonly files: readonly string[];
  /** It ends in `.tar`, `.tar.gz`, `.tar.zst` or `.tar.xz`. */
  readonly output: string;
  /** Add the files under this directory that the line tables name. */
  readonly sources?: string;
  /** Add the binaries themselves. */
  readonly binaries?: boolean;
  readonly exclude?: readonly string[];
  /** Write the tarball although debug files, alt files or split units are missing. */
  readonly allowMissing?: boolean;
  /** Replace what is in the way, where that would be refused. */
  readonly force?: boolean;
}

/** Result of {@link pack}. */
export interface PackResult extends Manifest {
  readonly output: string;
  readonly size: number;
  /** What the operands hold that is not in the tarball. */
  readonly skipped: readonly { readonly file: string; readonly reason: string }[];
  readonly warnings: readonly string[];
}

const ORPHAN = 'has no build-id of its own, and no program that is packed refers to its units';

/** Writes a reproducible tarball of debug info, rooted at `usr/lib/debug`. */
export function pack(options: PackOptions): Promise<PackResult> {
  const { output } = options;
  return Run.start(options, output, (run) =>
    withResolver(run, options, async (resolver) => {
      if (!output) throw usageError('name the tarball with -o');
      const write = await bundleWriterFor(run, output, options);
      const inputs = gatherInputs(run, options.files, { exclude: options.exclude });
      const { programs, spares, containers, passedOver } = takeInventory(run, itemsOf(run, resolver.pool, inputs));
      const builds = await groupByBuild(programs);

      const packer = new Packer(options);
      // One at a time, binaries first: the first to name a debug file decides where it goes.
      const rank = ({ file }: Program): number => Number(file.isDebugOnly) + Number(kindOf(file) === 'alt-file');
      for (const program of programs.sort((a, b) => rank(a) - rank(b))) {
        const { path, directory } = program;
        try {
          for (const gap of await addProgram(packer, resolver.under(directory), program, { builds, spares }, options)) {
            if (options.allowMissing) packer.warnings.push(`${path}: ${gap}`);
            else run.fail(new DbgtoolError('not-found', path, multiline(gap, ['(--allow-missing packs the rest)'])));
          }
        } catch (error) {
          run.fail(toDbgtoolError(error, path));
        }
      }
      const leaveOut = ({ source, isNamed }: Item, reason: string, isNotable = true): void => {
        if (isNamed) run.fail(new DbgtoolError('usage', source.name, reason));
        else passedOver.push({ file: source.name, reason, isNotable });
      };
      for (const item of spares) if (!packer.used.has(item.source)) leaveOut(item, ORPHAN);
      for (const item of containers)
        leaveOut(item, 'is packed already; `dbgtool store add` opens such files', mayHoldDebugInfo(item));
      run.stopOnFailure();
      if (packer.bundle.origins.length === 0)
        throw new DbgtoolError('not-found', options.files[0] ?? null, 'there is no debug info to pack');

      const notable = passedOver
        .filter(({ isNotable }) => isNotable)
        .map(({ file, reason }) => `${file}: is left out, since it ${reason}`);
      const skipped = passedOver.map(({ file, reason }) => ({ file, reason }));
      return { output, ...(await write(packer.bundle)), skipped, warnings: [...packer.warnings, ...notable] };
    }),
  );
}

/** Returns what is missing. */
async function addProgram(
  packer: Packer,
  resolver: Resolver,
  program: Program,
  { builds, spares }: { builds: Builds; spares: readonly UnitSource[] },
  options: PackOptions,
): Promise<readonly string[]> {
  const { file, path } = program;
  if (file.isDebugOnly && (await packer.has(file))) return [];
  const member = await memberPathOf(program, options.root ?? program.directory);
  if (options.binaries && !file.isDebugOnly) await packer.addExecutable(file, join(dirname(member), basename(path)));
  if (kindOf(file) === 'alt-file') {
    await packer.addDebugFile(file, 'alt', member);
    return [];
  }

  const search = await resolver.anyDebugFile(file);
  const namedApart = builds.get(readBuildId(file) ?? '')?.find((other) => other.file.isDebugOnly)?.file;
  const debug = search.file ?? namedApart;
  if (!debug) return [describeNoDebugFile(file, search)];
  const mismatch = debug === namedApart && debug !== file ? await buildMismatch(file, debug) : undefined;
  if (mismatch !== undefined) return [`${debug.source.name} is not its debug file: ${mismatch}`];
  // A binary that was built without -g has a debug file of symbols, and that is all there is to have.
  if (!hasDebugInfo(debug) && debug !== file) packer.warnings.push(`${path}: its debug file has symbols but no DWARF`);
  const altAmongOperands = (link: AltLink): ElfFile | undefined => builds.get(link.id)?.[0]?.file;
  const set = await completeSet(resolver, debug, namesOf(file, program.paths), { altAmongOperands });
  const { sources, prefixMap } = options;
  if (
    sources !== undefined &&
    hasDebugInfo(debug) &&
    (await addSources(packer.bundle, resolver.pool, set, sources, prefixMap)) === 0
  )
    packer.warnings.push(`${path}: none of its source files is under ${sources}`);
  return packer.addSet(resolver, set, member, path, spares);
}

/** By install path where there is a root, so that the debuglink leads there too. Otherwise by build-id. */
async function memberPathOf({ file, path }: Program, root: string | undefined): Promise<string> {
  const id = BuildId.parse(await readIdentity(file));
  const linkName = file.isDebugOnly ? basename(path) : readDebugLink(file)?.name;
  const byId = id && memberFor(id, 'debuginfo');
  if (byId !== undefined && (root === undefined || isInStore(path) || linkName === basename(byId))) return byId;

  const installed = installPath(path, root ?? '/');
  const directory = file.isDebugOnly
    ? dirname(installed).replace(/(^|\/)\.debug$|^usr\/lib\/debug(\/|$)/g, '')
    : dirname(installed);
  return join(
    DEBUG_ROOT,
    directory,
    linkName !== undefined && isPlainName(linkName) ? linkName : `${basename(installed)}.debug`,
  );
}
