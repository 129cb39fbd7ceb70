/** Splits one ELF file. The binary and its debug file are written in one pass over the input. */
import { basename, dirname, isAbsolute, normalize } from 'node:path';
import { DbgtoolError } from '../../base/errors';
import { formatSize, sum } from '../../base/quantities';
import { readDwzNote, readOrigin } from '../../debugfile/origin-note';
import { compareDebugInfo } from '../../debugfile/same-content';
import { readSkeletons } from '../../dwarf/survey';
import { skeletonsAbsentFrom } from '../../dwp/collect';
import { dwpPathFor } from '../../dwp/names';
import { BuildId, readBuildId } from '../../elf/build-id';
import { hasUnits, isOwnData } from '../../elf/debug-sections';
import { withDebugLink, withoutDebugLink } from '../../elf/edit/debug-link';
import type { Stripped } from '../../elf/edit/strip';
import { DEBUG_LINK_SECTION, readAltLink } from '../../elf/links';
import { type ElfFile, findSection, isRelocatable, putSection, sizeOf } from '../../elf/model';
import { hasOtherLoader } from '../../elf/other-loaders';
import type { OpenElf } from '../../elf/read';
import { keySections } from '../../elf/section-keys';
import { beginElf } from '../../elf/write';
import { withFilePool } from '../../fs/file-pool';
import { withFile } from '../../fs/file-source';
import { followLinks, inDirectory, stat } from '../../fs/paths';
import { crc32For } from '../../io/crc32';
import { placeSet } from '../../placement/debug-set';
import { existingAt } from '../../placement/existing-file';
import type { Placement } from '../../placement/placement';
import type { WriteTarget } from '../../placement/table';
import { checkTrailer, NO_DWARF_HINT, openBinary } from '../../run/rewrite';
import type { Run } from '../../run/run';
import type { SetWithDebugFile, WrittenFile, WrittenSet } from '../../store/debug-set';
import { copiesForAliases, type Paths, refuseOverlap } from './plan';
import type { SplitOptions, SplitResult } from './types';

/** A smaller run of zeros in the stripped file is not worth a warning. */
const NOTABLE_HOLE = 1 << 20;
const MIN_BYTES_FOR_LLDB = 4;

/** This describes the split of one binary: its stripped form, its debug set, and where they go. */
export interface BinarySplit {
  readonly input: OpenElf;
  readonly stripped: Stripped;
  readonly set: SetWithDebugFile;
  readonly paths: Paths;
}

export async function splitBinary(
  run: Run,
  job: BinarySplit,
  options: SplitOptions,
): Promise<SplitResult | 'already-split'> {
  const { input, stripped, set, paths } = job;
  const { debugFile, output, scheme } = paths;
  const warnings = [...checkTrailer(input, options.force), ...checkId(input, options)];
  refuseOverlap(paths);
  if (await wasSplitBefore(input, set, debugFile)) return 'already-split';
  const binary = await withMiniDebugInfo(options, input, stripped.file);
  const crc32 = await crc32For(input.source.size);
  const copies = copiesForAliases(paths);

  const result = await run.place(async (place): Promise<SplitResult> => {
    // The program's bytes are written first, because the debug file's origin note needs their CRC. The rest of the
    // binary is written last, because its debuglink needs the debug file's CRC. An object has no origin note.
    const settings = { ...options, aliases: paths.input.aliases };
    const { file } = await openBinary(place, input.source, settings, isRelocatable(input) ? undefined : crc32);
    const finishBinary = await beginElf(file.out, input);
    const placed = await placeSet(place, set, { scheme, debugFile, binary: output, copies: copies.paths, crc32 });
    if (!placed.alt) await checkAltOfKept(place, input, placed.debug, debugFile);
    const link = { name: basename(debugFile.path), crc: placed.debug.crc };
    await finishBinary(options.link === false ? withoutDebugLink(binary) : withDebugLink(binary, link));
    return {
      debugFile: debugFile.path,
      sizeAfter: (await file.finish()).size,
      debugSize: placed.debug.isKept ? 0 : placed.debug.size,
      package: placed.dwp?.path ?? null,
      indexVersion: (placed.dwp && placed.splitUnits?.contents?.version) ?? null,
      altFile: placed.alt?.path ?? null,
      missingUnits: placed.splitUnits?.missingUnits ?? [],
      warnings: [
        ...checkSharing(input, placed.debug),
        ...describeDwp(placed),
        ...(await describeAltLink(input, placed.debug.path)),
        ...placed.warnings,
      ],
    };
  });

  if (!hasUnits(input)) warnings.push(NO_DWARF_HINT);
  if (options.dwp === false) warnings.push(...(await describeStaleDwp(input, debugFile.path)));
  if (hasOtherLoader(input))
    warnings.push('is for a loader that may need what was stripped; `dbgtool unstrip` brings that back');
  if (debugFile.debugDir === undefined || !BuildId.parse(readBuildId(input)))
    warnings.push(
      ...copies.unserved.map((alias) => `its hard link ${alias} gets no debug file, since that name is taken there`),
    );
  return { ...result, warnings: [...warnings, ...describeHoles(input, stripped), ...result.warnings] };
}

/**
 * Tells whether the file at `target` has more debug info of this build than the input. That is so after a split with
 * `--level debug` or `--keep-section`, which leaves some debug info in the binary.
 */
async function wasSplitBefore(input: ElfFile, set: SetWithDebugFile, target: WriteTarget): Promise<boolean> {
  if (hasUnits(input) && !findSection(input, DEBUG_LINK_SECTION)) return false;
  return withFilePool(async (pool) => {
    const existing = await existingAt(pool, target.path);
    return (
      existing !== undefined &&
      'file' in existing &&
      (await compareDebugInfo(existing.file, set.debug)).is === 'superset'
    );
  });
}

function checkId(input: ElfFile, { strictBuildId, link, debugDir, layout }: SplitOptions): string[] {
  const claimed = readBuildId(input);
  if (claimed !== null && BuildId.parse(claimed)) {
    const isForGdbAlone = claimed.length < 2 * MIN_BYTES_FOR_LLDB && (layout === 'build-id' || link === false);
    return isForGdbAlone
      ? [`has the build-id ${claimed}, too short for lldb to look up (it takes ${MIN_BYTES_FOR_LLDB} bytes)`]
      : [];
  }
  const why = BuildId.whyUnusable(claimed);
  if (strictBuildId) throw new DbgtoolError('refused', input.source.name, why);
  if (link === false) return [`${why}, and gets no debuglink, so a debugger will not find its debug file`];
  return debugDir !== undefined || claimed !== null ? [`${why}, so only its debuglink leads to its debug file`] : [];
}

async function withMiniDebugInfo(options: SplitOptions, input: ElfFile, stripped: ElfFile): Promise<ElfFile> {
  if (!options.miniDebugInfo || isRelocatable(input)) return stripped;
  const section = await (await import('../../debugfile/mini-debug-info')).miniDebugInfoFor(input);
  return section ? putSection(stripped, section) : stripped;
}

/**
 * A shared debug file was split from another copy of the binary. If that copy had a section that this one lacks,
 * `unstrip` would give this one the section too, so the two cannot share.
 */
function checkSharing(input: ElfFile, { kept }: WrittenFile): string[] {
  if (!kept || !('file' in kept)) return [];
  const origin = readOrigin(kept.file);
  if (origin?.size === input.source.size) return [];
  const own = keySections(input);
  const [, foreign] =
    [...keySections(kept.file)].find(([key, section]) => !own.has(key) && isOwnData(kept.file, section)) ?? [];
  if (!origin || !foreign) return [`shares ${kept.source.name}, from which it unstrips to an equivalent file only`];
  const reason = `cannot share ${kept.source.name}, which is of a copy with the section ${foreign.name}; split the two apart`;
  throw new DbgtoolError('conflict', input.source.name, reason);
}

/** An existing debug file can serve this binary only if its dwz alt file still exists. This throws if it does not. */
async function checkAltOfKept(
  place: Placement,
  input: ElfFile,
  { kept }: WrittenFile,
  { debugDir }: WriteTarget,
): Promise<void> {
  const link = kept && 'file' in kept && readDwzNote(kept.file) && (await readAltLink(kept.file));
  if (!link) return;
  const { Resolver } = await import('../../lookup/resolver');
  const resolver = new Resolver(place.transaction.pool, { debugDirs: debugDir === undefined ? [] : [debugDir] });
  if ((await resolver.altFile(kept.file, link)).file) return;
  const reason = `cannot share ${kept.source.name}, whose dwz alt file ${link.path} is gone; remove that debug file`;
  throw new DbgtoolError('conflict', input.source.name, reason);
}

function describeDwp({ splitUnits, dwp }: WrittenSet): string[] {
  const remedy = `\`dbgtool dwp -e\` can write ${dwp?.path ?? 'its DWP file'} later`;
  return [...(splitUnits?.warnings ?? []), ...(splitUnits?.missingUnits.length ? [remedy] : [])];
}

/** Warns about a DWP file of another build. Once gdb has found a DWP file, it no longer looks for `.dwo` files. */
async function describeStaleDwp(input: ElfFile, debugPath: string): Promise<string[]> {
  const path = dwpPathFor(debugPath);
  if (!stat(path)) return [];
  const absent = await withFile(path, async (dwp) => skeletonsAbsentFrom(dwp, await readSkeletons(input))).catch(
    () => [],
  );
  return absent.length > 0 ? [`${path} is of another build, and hides the .dwo files from gdb`] : [];
}

/** Warns if a relative alt link will not resolve, since a debugger follows it from the debug file's directory. */
async function describeAltLink(input: OpenElf, debugPath: string): Promise<string[]> {
  const link = await readAltLink(input).catch(() => undefined);
  if (!link || isAbsolute(link.path)) return [];
  const before = inDirectory(dirname(followLinks(input.source.path)), link.path);
  const after = normalize(inDirectory(dirname(debugPath), link.path));
  return stat(before) && !stat(after) ? [`move its dwz alt file from ${before} to ${after}`] : [];
}

/**
 * After patchelf or BOLT, and with lld for RISC-V, a segment can follow the debug sections, and it must stay where it
 * is.
 */
function describeHoles(input: ElfFile, { removed }: Stripped): string[] {
  const lastFixed = input.fixed.at(-1)?.offset ?? 0;
  const size = sum(input.sections, (section) =>
    removed.has(section.index) && !section.pinned && section.offset < lastFixed ? sizeOf(section) : 0,
  );
  return size < NOTABLE_HOLE
    ? []
    : [`a segment follows its debug info, so ${formatSize(size)} became zeros instead of going`];
}
