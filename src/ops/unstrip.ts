import { DbgtoolError, usageError } from '../base/errors';
import { isArchive, readArchive } from '../containers/ar/read';
import { join } from '../debugfile/join';
import { buildMismatch, crcMismatch, identityMismatch } from '../debugfile/matching';
import { holdsProgram, reassemble } from '../debugfile/origin';
import { type Origin, readOrigin } from '../debugfile/origin-note';
import { mayHaveSkeletons } from '../dwarf/survey';
import { refuseCore } from '../elf/describe';
import { isElf } from '../elf/identify';
import { readDebugLink } from '../elf/links';
import type { ElfFile } from '../elf/model';
import { readElf } from '../elf/read';
import { writeElf } from '../elf/write';
import { type FileSource, withFile } from '../fs/file-source';
import { stat } from '../fs/paths';
import { crc32For } from '../io/crc32';
import type { Source } from '../io/source';
import { describeNoDebugFile } from '../lookup/debug-set';
import { namesOf } from '../lookup/names';
import type { LookupOptions, Resolver } from '../lookup/resolver';
import type { Transaction } from '../placement/transaction';
import { withResolver } from '../run/lookup';
import { refuseSameFile, rewrite, stageReplacement } from '../run/rewrite';
import { Run, type WriteOptions } from '../run/run';

/** Options of {@link unstrip}. */
export interface UnstripOptions extends LookupOptions, WriteOptions {
  readonly file: string;
  /** It is looked up if it is not given. */
  readonly debugFile?: string;
  readonly output: string;
  /** Join them although the program was changed after it was split, as by patchelf. */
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
  /** Why it is only equivalent. */
  readonly reason: string | null;
  readonly warnings: readonly string[];
}

type Outcome = Pick<UnstripResult, 'debugFile' | 'size' | 'reason' | 'warnings'>;

/** Joins a stripped file with its debug file. */
export function unstrip(options: UnstripOptions): Promise<UnstripResult> {
  const { file, output } = options;
  return Run.start(options, file, (run) => {
    if (!output) throw usageError('name the output with -o');
    return withResolver(run, options, (resolver) =>
      withFile(file, async (source) => {
        const outcome = await (isArchive(source) ? unstripArchive : unstripElf)(run, resolver, source, options);
        return { file, output, ...outcome, exact: outcome.reason === null };
      }),
    );
  });
}

async function unstripElf(run: Run, resolver: Resolver, source: FileSource, options: UnstripOptions): Promise<Outcome> {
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
  if (mismatch !== undefined) throw notPaired(debug.source, source, mismatch);
  if (origin && !isIntact && !options.force) {
    throw notPaired(
      debug.source,
      source,
      'it was split from a program with other bytes (--force joins them, if that was only patched since)',
    );
  }

  const dwp = mayHaveSkeletons(debug) && (await resolver.packageFile(debug, namesOf(stripped, [source.path]))).file;
  return run.transaction(async (transaction) => {
    transaction.dependOn(debug.source);
    const { warnings } = transaction;
    if (dwp && !stat(`${options.output}.dwp`))
      warnings.push(`its split units stay in ${dwp.source.name}; a debugger wants that as ${options.output}.dwp`);
    let reason = origin
      ? 'the program was changed after it was split'
      : 'the debug file does not record the original layout';
    if (isIntact) {
      const restored = await restore(transaction, stripped, debug, origin, options);
      if (typeof restored === 'number') return { debugFile, size: restored, reason: null, warnings };
      reason = restored;
    }
    if (stripped.sections.length === 0)
      throw new DbgtoolError('unsupported', source.path, `has no section table to join, and ${reason}`);
    const staged = stageReplacement(transaction, source, options);
    await writeElf(staged.out, join(stripped, debug));
    return { debugFile, size: (await staged.finish()).size, reason, warnings };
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
  transaction: Transaction,
  stripped: ElfFile & { source: FileSource },
  debug: ElfFile,
  origin: Origin,
  options: UnstripOptions,
): Promise<number | string> {
  const extents = reassemble(origin, stripped, debug);
  if (!Array.isArray(extents)) return extents.changed;
  const staged = stageReplacement(transaction, stripped.source, options, await crc32For(origin.size));
  for (const extent of extents) await staged.out.append(extent);
  const { size, crc } = await staged.finish();
  if (crc === origin.crc) return size;

  await transaction.discard(staged);
  // A link that was made for this very file shows that the edit was meant.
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
): Promise<Outcome> {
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
