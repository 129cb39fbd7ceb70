/**
 * `unstrip` joins a stripped file with its debug file. The result is *exact* if it is the original byte for byte, which
 * takes the origin note that `split` wrote. Otherwise it is *equivalent*: it has the same sections and symbols. Its
 * *companions* are the DWP file and the dwz alt file, which companions.ts puts beside it.
 */
import { DbgtoolError, required, usageError } from '../../base/errors';
import { isArchive, readArchive } from '../../containers/ar/read';
import { laterAddition } from '../../debugfile/additions';
import { join } from '../../debugfile/join';
import { buildMismatch, crcMismatch, identityMismatch, shareBuildId } from '../../debugfile/matching';
import { holdsProgram, reassemble } from '../../debugfile/origin';
import { type Origin, readCodeNote, readDwzNote, readOrigin } from '../../debugfile/origin-note';
import { refuseCore } from '../../elf/describe';
import { isElf } from '../../elf/identify';
import { readDebugLink, withAltLink } from '../../elf/links';
import type { ElfFile } from '../../elf/model';
import { readElf } from '../../elf/read';
import { writeElf } from '../../elf/write';
import { type FileSource, withFile } from '../../fs/file-source';
import { crc32For } from '../../io/crc32';
import type { Source } from '../../io/source';
import { describeNoDebugFile } from '../../lookup/debug-set';
import type { LookupOptions, Resolver } from '../../lookup/resolver';
import type { Placement } from '../../placement/placement';
import { withResolver } from '../../run/lookup';
import { checkTrailer, openBinary, refuseSameFile, rewrite } from '../../run/rewrite';
import { Run, type WriteOptions } from '../../run/run';
import { type Companions, placeCompanions } from './companions';

/** Options of {@link unstrip}. */
export interface UnstripOptions extends LookupOptions, WriteOptions {
  readonly file: string;
  /** The debug file. By default it is looked up as gdb would. */
  readonly debugFile?: string;
  readonly output: string;
  /** Join the files even if the program or the debug file was changed in a way that cannot be checked. */
  readonly force?: boolean;
}

/** Result of {@link unstrip}. */
export interface UnstripResult {
  readonly file: string;
  readonly debugFile: string;
  readonly output: string;
  readonly size: number;
  /** Whether the output is the original byte for byte. Otherwise it is equivalent. */
  readonly exact: boolean;
  /** Why the output is not exact, or null if it is. */
  readonly reason: string | null;
  /** The DWP file and the dwz alt file that were put beside the output, where a debugger looks for them. */
  readonly package: string | null;
  readonly altFile: string | null;
  readonly warnings: readonly string[];
}

type JoinedFile = Pick<UnstripResult, 'debugFile' | 'size' | 'reason' | 'warnings'> & Partial<Companions>;

/** Joins a stripped file with its debug file. */
export function unstrip(options: UnstripOptions): Promise<UnstripResult> {
  const { file, output } = options;
  return Run.start(options, file, (run) => {
    if (!output) throw usageError('name the output with -o');
    return withResolver(run, options, (resolver) =>
      withFile(file, async (source) => {
        const outcome = await (isArchive(source) ? unstripArchive : unstripElf)(run, resolver, source, options);
        return { file, output, package: null, altFile: null, ...outcome, exact: outcome.reason === null };
      }),
    );
  });
}

async function unstripElf(
  run: Run,
  resolver: Resolver,
  source: FileSource,
  options: UnstripOptions,
): Promise<JoinedFile> {
  const stripped = readElf(source);
  refuseCore(stripped);
  if (stripped.isDebugOnly)
    throw new DbgtoolError('refused', source.path, 'is a debug file; name the stripped program first');
  const debug =
    options.debugFile === undefined ? await findDebugFile(resolver, stripped) : resolver.open(options.debugFile);
  const debugFile = debug.source.name;
  refuseSameFile(debugFile, 'the debug file', options.output, 'the output');

  const origin = readOrigin(debug);
  const isIntact = origin !== undefined && (await holdsProgram(stripped, origin));
  const mismatch = isIntact
    ? identityMismatch(stripped, debug)
    : await buildMismatch(stripped, debug, readDebugLink(stripped));
  if (mismatch !== undefined && !(options.force && shareBuildId(stripped, debug)))
    throw notPaired(debug.source, source, mismatch);
  // Without a checksum of the code, an edit cannot be told from another program under the same id.
  if (origin && !isIntact && !readCodeNote(debug) && !options.force)
    throw notPaired(
      debug.source,
      source,
      'it was split from a program with other bytes (if the program was only patched since then, --force joins them)',
    );
  const obstacle = !origin
    ? 'the debug file does not record the original layout'
    : !isIntact
      ? 'the program was changed after it was split'
      : readDwzNote(debug)
        ? 'dwz has rewritten its DWARF'
        : await laterAddition(stripped, debug, origin);

  return run.place(async (place) => {
    place.readsFrom(debug.source);
    const { altLink, ...companions } = await placeCompanions(place, resolver, stripped, debug, options);
    const restored = obstacle ?? (await restore(place, stripped, debug, required(origin, 'origin'), options));
    if (typeof restored === 'number') return { ...companions, debugFile, size: restored, reason: null };
    if (stripped.sections.length === 0)
      throw new DbgtoolError('unsupported', source.path, `has no section table to join, and ${restored}`);
    const { file } = await openBinary(place, source, options);
    const joined = join(stripped, debug);
    await writeElf(file.out, altLink ? withAltLink(joined, altLink) : joined);
    const warnings = [...companions.warnings, ...checkTrailer(stripped, true)];
    if (mismatch !== undefined) warnings.push(`joined with ${debugFile}, although ${mismatch}`);
    return { ...companions, debugFile, size: (await file.finish()).size, reason: restored, warnings };
  });
}

async function findDebugFile(resolver: Resolver, stripped: ElfFile): Promise<ElfFile> {
  const search = await resolver.anyDebugFile(stripped);
  if (search.file === stripped)
    throw new DbgtoolError('refused', stripped.source.name, 'is not stripped: it has its DWARF');
  if (!search.file) throw new DbgtoolError('not-found', stripped.source.name, describeNoDebugFile(stripped, search));
  return search.file;
}

/** Stages the original bytes and returns their size, or says why they cannot be had. */
async function restore(
  place: Placement,
  stripped: ElfFile & { source: FileSource },
  debug: ElfFile,
  origin: Origin,
  options: UnstripOptions,
): Promise<number | string> {
  const extents = reassemble(origin, stripped, debug);
  if (!Array.isArray(extents)) return extents.changed;
  const { file } = await openBinary(place, stripped.source, options, await crc32For(origin.size));
  for (const extent of extents) await file.out.append(extent);
  const { size, crc } = await file.finish();
  if (crc === origin.crc) return size;

  // If the debuglink has the CRC of the edited debug file, the edit was deliberate.
  const link = readDebugLink(stripped);
  if (options.force || (link && (await crcMismatch(link, debug)) === undefined))
    return 'the files were edited after the split';
  throw debug.source.malformed(
    "is damaged or was edited: the result fails the original's checksum (--force joins them anyway)",
  );
}

async function unstripArchive(
  run: Run,
  resolver: Resolver,
  source: FileSource,
  options: UnstripOptions,
): Promise<JoinedFile> {
  const { debugFile = `${source.path}.debug` } = options;
  refuseSameFile(debugFile, 'the debug file', options.output, 'the output');
  const debugSource = resolver.pool.add(debugFile);
  const debugMembers = isArchive(debugSource) ? readArchive(debugSource).members : [];
  const { members } = readArchive(source);
  if (
    members.length !== debugMembers.length ||
    members.some(({ name }, position) => name !== debugMembers[position]?.name)
  ) {
    throw notPaired(debugSource, source, 'it has other members');
  }
  const { sizeAfter, warnings } = await rewrite(run, source, options, async (member, position) => {
    const content = debugMembers[position]?.content;
    if (!content || !isElf(content)) return member;
    const debug = readElf(content);
    const mismatch = await buildMismatch(member, debug);
    if (mismatch !== undefined) throw notPaired(content, member.source, mismatch);
    return join(member, debug);
  });
  return { debugFile, size: sizeAfter, reason: 'the members of an archive are relocatable', warnings };
}

function notPaired(debug: Source, stripped: Source, why: string): DbgtoolError {
  return new DbgtoolError('mismatch', debug.name, `is not the debug file of ${stripped.name}: ${why}`);
}
