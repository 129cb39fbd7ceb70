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
import { hasDebugInfo, hasUnits } from '../elf/debug-sections';
import { kindOf } from '../elf/describe';
import { type AltLink, readDebugLink, readIdentity } from '../elf/links';
import type { ElfFile } from '../elf/model';
import { stat } from '../fs/paths';
import { completeSet, describeNoDebugFile } from '../lookup/debug-set';
import type { LookupOptions, Resolver, Search } from '../lookup/resolver';
import { installPath } from '../placement/layouts';
import { gatherInputs } from '../run/inputs';
import {
  type Builds,
  groupByBuild,
  namesOfProgram,
  type Program,
  type SkippedFile,
  takeInventory,
} from '../run/inventory';
import { withResolver } from '../run/lookup';
import type { CodecOptions } from '../run/options';
import { refuseSameFile } from '../run/rewrite';
import { Run, type WriteOptions } from '../run/run';
import { bundleWriterFor } from '../run/write-bundle';
import { isInStore } from '../store/layout';

/** Options of {@link pack}. */
export interface PackOptions extends LookupOptions, LocateOptions, CodecOptions, WriteOptions {
  /** Binaries, stripped or not, debug files, directories, tarballs, and `.deb`, `.rpm` and `.zip` files. */
  readonly files: readonly string[];
  /** The tarball's name ends in `.tar`, `.tar.gz`, `.tar.zst` or `.tar.xz`. */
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
  readonly skipped: readonly {
    readonly file: string;
    readonly reason: string;
    /** If this is true, `warnings` names the file too. */
    readonly mayHoldDebugInfo: boolean;
  }[];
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
      for (const operand of options.files) refuseSameFile(output, 'the output', operand, 'an input');
      // The tarball of an earlier run may lie in a directory operand, and its builds must not be packed again.
      const inputs = gatherInputs(run, options.files, { exclude: options.exclude, avoid: output });
      const scratchDirectory = !options.dryRun && stat(dirname(output)) ? dirname(output) : undefined;
      const inventory = await takeInventory(resolver.pool, inputs, { scratchDirectory, signal: options.signal });
      const { programs, unitFiles } = inventory;
      const skipped: SkippedFile[] = [...inventory.skipped];
      for (const { error, what, input, isError } of inventory.unopened) {
        if (isError && (what === 'file' || input.directory === undefined)) run.fail(error);
        else skipped.push({ file: error.file ?? input.path, reason: error.reason, mayHoldDebugInfo: true });
      }

      const packer = new Packer(resolver.pool, options);
      const others = { builds: await groupByBuild(programs), unitFiles };
      for (const program of programs.sort((a, b) => rankOf(a) - rankOf(b))) {
        const { path, input, depth } = program;
        // An install tree may ship other people's binaries in a jar or a zip file, and that must not stop its own.
        const mayBeIncomplete = options.allowMissing || (depth > 0 && input.directory !== undefined);
        try {
          for (const missing of await addProgram(packer, resolver, program, others, options)) {
            if (mayBeIncomplete) packer.warnings.push(`${path}: ${missing}`);
            else
              run.fail(new DbgtoolError('not-found', path, multiline(missing, ['(--allow-missing packs the rest)'])));
          }
        } catch (error) {
          run.fail(toDbgtoolError(error, path));
        }
      }
      for (const { source, isNamed } of unitFiles.filter(({ source }) => !packer.used.has(source))) {
        if (isNamed) run.fail(new DbgtoolError('usage', source.name, ORPHAN));
        else skipped.push({ file: source.name, reason: ORPHAN, mayHoldDebugInfo: true });
      }
      run.stopOnFailure();
      const leftOut = skipped.filter(({ mayHoldDebugInfo }) => mayHoldDebugInfo);
      const warnings = [...packer.warnings, ...leftOut.map(({ file, reason }) => `${file}: ${reason}; it is left out`)];
      if (packer.bundle.origins.length === 0)
        throw new DbgtoolError(
          'not-found',
          options.files[0] ?? null,
          multiline('there is no debug info to pack', warnings),
        );
      return { output, ...(await write(packer.bundle)), skipped, warnings };
    }),
  );
}

/** Binaries are packed first and alt files last, because the first file that names a debug file decides its path. */
function rankOf({ file, isDebugFile }: Program): number {
  return Number(isDebugFile) + Number(kindOf(file) === 'alt-file');
}

/** Packs one file with the rest of its debug set, and returns a message for each part that is missing. */
async function addProgram(
  packer: Packer,
  anyResolver: Resolver,
  program: Program,
  { builds, unitFiles }: { builds: Builds; unitFiles: readonly UnitSource[] },
  options: PackOptions,
): Promise<readonly string[]> {
  const { file, path, paths, input, depth, isDebugFile } = program;
  if (isDebugFile && packer.has(file)) return [];
  const member = await memberPathOf(program, options.root ?? input.directory);
  if (options.binaries && !isDebugFile) await packer.addExecutable(file, join(dirname(member), basename(paths[0])));
  if (kindOf(file) === 'alt-file') {
    await packer.addAltFile(file, member);
    return [];
  }

  const resolver = anyResolver.under(depth === 0 ? input.directory : undefined);
  const sameBuild = builds.get(readBuildId(file) ?? '') ?? [];
  const amongOperands = debugFileAmongOperands(program, sameBuild);
  const search = await searchOnDisk(resolver, program, amongOperands);
  const debug = search.file ?? amongOperands;
  if (!debug) return [describeNoDebugFile(file, search)];
  const isUnchecked = debug !== file && debug !== search.file && debug !== program.linkedFile;
  const mismatch = isUnchecked ? await buildMismatch(file, debug) : undefined;
  if (mismatch !== undefined) return [`${debug.source.name} is not its debug file: ${mismatch}`];
  // A binary that was built without -g has only symbols in its debug file, so that is a warning and no error.
  if (!hasDebugInfo(debug) && debug !== file) packer.warnings.push(`${path}: its debug file has symbols but no DWARF`);

  const altAmongOperands = (link: AltLink): ElfFile | undefined => builds.get(link.id)?.[0]?.file;
  const isOnDisk =
    debug === search.file ||
    (depth === 0 && debug === file) ||
    sameBuild.some((other) => other.file === debug && other.depth === 0);
  const set = await completeSet(resolver, debug, namesOfProgram(program), { altAmongOperands, isOnDisk });
  const { sources, prefixMap } = options;
  if (
    sources !== undefined &&
    hasDebugInfo(debug) &&
    (await addSources(packer.bundle, resolver.pool, set, sources, prefixMap)) === 0
  )
    packer.warnings.push(`${path}: none of its source files is under ${sources}`);
  return packer.addSet(resolver, set, member, path, unitFiles);
}

/**
 * Picks the operand that has a program's debug info, which may be the program itself. DWARF wins over symbols alone.
 */
function debugFileAmongOperands(program: Program, sameBuild: readonly Program[]): ElfFile | undefined {
  if (program.isDebugFile || hasUnits(program.file)) return program.file;
  const candidates = sameBuild.filter(({ isDebugFile }) => isDebugFile).map(({ file }) => file);
  if (program.linkedFile) candidates.unshift(program.linkedFile);
  return candidates.find(hasDebugInfo) ?? sameBuild.find(({ file }) => hasUnits(file))?.file ?? candidates[0];
}

/** A member of a container has no directory to search. Its build-id is looked up if no operand has its debug info. */
async function searchOnDisk(
  resolver: Resolver,
  { file, depth, isDebugFile }: Program,
  amongOperands: ElfFile | undefined,
): Promise<Search> {
  if (depth === 0 && !isDebugFile) return resolver.anyDebugFile(file);
  const id = BuildId.parse(readBuildId(file));
  if (!id || amongOperands) return { file: undefined, attempts: [] };
  return resolver.byId(id, 'debuginfo', [], (found) => buildMismatch(file, found));
}

/**
 * Chooses the path of a program's debug file in the tarball. A file under a root gets its install path, as in
 * `usr/lib/debug/usr/bin/app.debug`, so that the debuglink leads there too. Any other goes by its build-id if it has
 * one.
 */
async function memberPathOf(
  { file, paths: [path], depth, isDebugFile }: Program,
  root: string | undefined,
): Promise<string> {
  const id = BuildId.parse(await readIdentity(file));
  const linkName = isDebugFile ? basename(path) : readDebugLink(file)?.name;
  const byId = id && memberFor(id, 'debuginfo');
  if (byId !== undefined && (root === undefined || depth > 0 || isInStore(path) || linkName === basename(byId)))
    return byId;

  const installed = depth > 0 ? path : installPath(path, root ?? '/');
  const directory = isDebugFile
    ? dirname(installed).replace(/(^|\/)\.debug$|^usr\/lib\/debug(\/|$)/g, '')
    : dirname(installed);
  return join(
    DEBUG_ROOT,
    directory,
    linkName !== undefined && isPlainName(linkName) ? linkName : `${basename(installed)}.debug`,
  );
}
