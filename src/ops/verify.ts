/**
 * `verify` answers whether gdb would get complete debug info of the right build for a binary. It takes the files that
 * gdb would take, even where a better one exists, and then checks what gdb takes on trust.
 */
import { dirname } from 'node:path';
import { DbgtoolError, isUnreadable } from '../base/errors';
import { isPlainName } from '../base/names';
import { hadSameDwarf, holdsDwarfOf } from '../debugfile/dwarf-checksum';
import { buildMismatch, crcMismatch } from '../debugfile/matching';
import { rebuildsOriginal } from '../debugfile/origin';
import { readDwzNote } from '../debugfile/origin-note';
import { isLargeDwp, LARGE_READERS } from '../dwp/large';
import { gdbDwpPaths } from '../dwp/names';
import { checkReadable } from '../dwp/readable';
import { BuildId, readBuildId } from '../elf/build-id';
import { GDB_INDEX_SECTION, hasDebugInfo, lacksAbbreviations } from '../elf/debug-sections';
import { readSoname, refuseCore } from '../elf/describe';
import { readDebugLink } from '../elf/links';
import { type ElfFile, findSection } from '../elf/model';
import { inDirectory, isSameFile } from '../fs/paths';
import { completeSet, describeNoDebugFile, type FoundSet, missingPartsOf } from '../lookup/debug-set';
import { namesAskedFor } from '../lookup/names';
import { isAsRecorded } from '../lookup/recorded';
import type { LookupOptions, Resolver } from '../lookup/resolver';
import { gatherInputs, type Input, openProgram, requireOneFile } from '../run/inputs';
import { asksServers, openResolver } from '../run/lookup';
import { Run, type RunOptions, type Task } from '../run/run';
import { isInStore } from '../store/layout';

/** Options of {@link verify}. */
export interface VerifyOptions extends LookupOptions, RunOptions {
  /** Files, and directories whose programs, libraries and kernel modules are all checked. */
  readonly files: readonly string[];
  /** Check this debug file, and do not search. */
  readonly debugFile?: string;
  readonly exclude?: readonly string[];
}

/** What {@link verify} found for one file. */
export interface Verdict {
  readonly file: string;
  readonly ok: boolean;
  readonly buildId: string | null;
  readonly debugFile: string | null;
  readonly altFile: string | null;
  readonly package: string | null;
  readonly splitUnits: number;
  /** This is empty if `ok` is true. A problem may take several lines. */
  readonly problems: readonly string[];
  /** What is right, but serves only some debuggers. */
  readonly warnings: readonly string[];
}

const NO_BINARIES = 'has no programs or libraries to verify; `dbgtool store check` takes a debug directory';

/** Checks that a debugger would get complete, matching debug info. A "no" is a result, not an error. */
export function verify(options: VerifyOptions): Promise<{ ok: boolean; files: Verdict[] }> {
  return Run.start(options, null, async (run) => {
    const inputs = gatherInputs(run, options.files, { exclude: options.exclude });
    requireOneFile(options.files, '--debug-file', options.debugFile);
    // Each hard link is verified on its own, since what a debugger finds depends on the path that it is given.
    const paths = inputs.flatMap((input) => [input.path, ...input.aliases].map((path) => ({ ...input, path })));
    const files = (await run.share(VERIFY_TASK, options, paths)).flat();
    if (files.length === 0 && !run.hasFailed)
      throw new DbgtoolError('not-found', options.files[0] ?? null, NO_BINARIES);
    return { ok: !run.hasFailed && files.every(({ ok }) => ok), files };
  });
}

export const VERIFY_TASK: Task<VerifyOptions, Input, Verdict[]> = {
  name: 'verify',
  needsOneThread: asksServers,
  async start(run, options, pool) {
    const resolver = await openResolver(run, options, pool);
    return (input) => verifyInput(resolver.under(input.directory), input, options.debugFile);
  },
};

async function verifyInput(resolver: Resolver, input: Input, debugFile: string | undefined): Promise<Verdict[]> {
  const binary = openProgram(resolver.pool, input);
  if (!binary || (binary.isDebugOnly && input.directory !== undefined)) return [];
  refuseCore(binary);
  const givenSource = debugFile === undefined ? undefined : resolver.pool.add(debugFile);

  const problems: string[] = [];
  let debug: ElfFile | undefined;
  let set: FoundSet | undefined;
  try {
    const search = givenSource
      ? { file: resolver.open(givenSource.name), attempts: [] }
      : await resolver.debugFile(binary);
    debug = search.file;
    const isFoundById = isInStore(search.attempts.at(-1)?.path ?? '');
    if (!debug) problems.push(describeNoDebugFile(binary, search), ...(await suggestLink(resolver, binary)));
    else problems.push(...(await checkPair(resolver, binary, debug, isFoundById)));
    if (debug && problems.length === 0) {
      set = await completeSet(resolver, debug, namesAskedFor(binary, debug));
      for (const part of [set.alt?.file, set.dwp?.file]) if (part) await checkReadable(part);
      problems.push(...(await missingPartsOf(resolver, set, input.path)));
      if (problems.length === 0) problems.push(...(await missingUnderSoname(resolver, binary, set)));
      else problems.push(...suggestDwpName(resolver, set, input.path));
      if (set.alt?.file) problems.push(...(await checkIndex(set.alt.file)));
    }
  } catch (error) {
    if (!isUnreadable(error)) throw error;
    problems.push(error.file === input.path ? error.reason : error.message);
  }
  const dwp = set?.dwp?.file;
  return [
    {
      file: input.path,
      ok: problems.length === 0,
      buildId: readBuildId(binary),
      debugFile: debug?.source.name ?? null,
      altFile: set?.alt?.file?.source.name ?? null,
      package: dwp?.source.name ?? null,
      splitUnits: set?.skeletons.length ?? 0,
      problems,
      warnings: dwp && isLargeDwp(dwp) ? [`${dwp.source.name} has a section past 4 GiB, so ${LARGE_READERS}`] : [],
    },
  ];
}

async function checkPair(resolver: Resolver, binary: ElfFile, debug: ElfFile, isFoundById: boolean): Promise<string[]> {
  const { name } = debug.source;
  const link = debug === binary ? undefined : readDebugLink(binary);
  const mismatch = debug === binary ? undefined : await buildMismatch(binary, debug, link);
  if (mismatch !== undefined) return [`${name} does not match: ${mismatch}`];
  if (!hasDebugInfo(debug)) {
    const { file: best } = await resolver.anyDebugFile(binary);
    if (!best || !hasDebugInfo(best)) return [`${name} has no DWARF; build with -g to get more than symbols`];
    return [
      `${name} has no DWARF, and gdb stops there and never reads ${best.source.name}; remove it, or upgrade it with \`dbgtool store add\``,
    ];
  }
  if (lacksAbbreviations(debug)) return [`${name} has no .debug_abbrev, so its DWARF cannot be read`];
  const stale = link && (await crcMismatch(link, debug));
  // gdb checks no CRC of a file that it finds by id, so other proof that the file is intact will do.
  if (stale !== undefined && !(isFoundById && (await isIntact(resolver, binary, debug))))
    return [`${name} has changed: ${stale}; if that was meant, \`dbgtool link\` refreshes it`];
  if (!link) await checkReadable(debug);
  // Comparing names is slow, so it is done only if no CRC matches. Anyone may have added an index to such a file.
  return checkIndex(debug, { compareNames: debug !== binary && (!link || stale !== undefined) });
}

/**
 * Whether a debug file that lacks the debuglink's CRC still has the binary's DWARF. Any of three things proves it:
 *
 * - Its origin note rebuilds the original program.
 * - It holds the DWARF of the file that does have the CRC.
 * - Its store's record has its checksum, or the binary that is stored with it has its CRC. That is the case when one
 *   program is split in two releases with `--dwz`: the debug files differ, since their neighbours did, and a store
 *   keeps the first.
 */
async function isIntact(resolver: Resolver, binary: ElfFile, debug: ElfFile): Promise<boolean> {
  if (await rebuildsOriginal(binary, debug)) return true;
  const { file: best } = await resolver.anyDebugFile(binary);
  const linked = best && (await linksTo(binary, best)) ? best : undefined;
  if (linked && (await holdsDwarfOf(debug, linked))) return true;
  if (linked && !(await hadSameDwarf(debug, linked))) return false;
  if (readDwzNote(debug) && (await isAsRecorded(debug.source))) return true;
  const id = BuildId.parse(readBuildId(binary));
  const objection = async (stored: ElfFile): Promise<string | undefined> =>
    (await linksTo(stored, debug)) ? buildMismatch(binary, stored) : 'it is linked to another debug file';
  return id !== undefined && (await resolver.byId(id, 'executable', [], objection)).file !== undefined;
}

async function linksTo(binary: ElfFile, debug: ElfFile): Promise<boolean> {
  const link = readDebugLink(binary);
  return link !== undefined && (await crcMismatch(link, debug)) === undefined;
}

async function checkIndex(file: ElfFile, options?: { compareNames: boolean }): Promise<string[]> {
  if (!findSection(file, GDB_INDEX_SECTION)) return [];
  const mismatch = await (await import('../dwarf/gdb-index')).indexMismatch(file, options);
  if (mismatch === undefined) return [];
  return [`the ${GDB_INDEX_SECTION} of ${file.source.name} does not fit its DWARF: ${mismatch}; remove that section`];
}

async function suggestLink(resolver: Resolver, binary: ElfFile): Promise<string[]> {
  const { file } = await resolver.anyDebugFile(binary);
  return file
    ? [
        `${file.source.name} is of this build; \`dbgtool link ${binary.source.name} ${file.source.name}\` leads gdb there`,
      ]
    : [];
}

function suggestDwpName(resolver: Resolver, { debug, names, dwp: search }: FoundSet, program: string): string[] {
  const [near] = search && !search.file ? resolver.dwpFilesNear(debug, names, program) : [];
  const [wanted] = gdbDwpPaths(debug.source.name, names);
  return near === undefined ? [] : [`if ${near} is its DWP file, gdb needs a link to it at ${wanted}`];
}

/** In a running program gdb opens a library by its soname, and asks for the DWP file under that name. */
async function missingUnderSoname(resolver: Resolver, binary: ElfFile, set: FoundSet): Promise<string[]> {
  const path = binary.source.name;
  const soname = set.skeletons.length > 0 && set.debug !== binary ? readSoname(binary) : undefined;
  if (soname === undefined || !isPlainName(soname) || set.names.includes(soname)) return [];
  if (!isSameFile(path, inDirectory(dirname(path), soname))) return [];
  const missing = await missingPartsOf(resolver, await completeSet(resolver, set.debug, [soname]), path);
  return missing.map((part) => `as ${soname}: ${part}`);
}
