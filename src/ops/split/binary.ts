/** Splits one ELF file. The binary and its debug file are written in one pass over the input. */
import { basename, dirname, isAbsolute, normalize } from 'node:path';
import { DbgtoolError } from '../../base/errors';
import { formatSize, sum } from '../../base/quantities';
import { readDwzNote, readOrigin } from '../../debugfile/origin-note';
import { standingOf } from '../../debugfile/same-content';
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
import { withFile } from '../../fs/file-source';
import { followLinks, inDirectory, stat } from '../../fs/paths';
import { crc32For } from '../../io/crc32';
import type { PortableSet } from '../../lookup/portable-set';
import { type PlacedSet, placeSet } from '../../placement/debug-set';
import type { Placed, Placement } from '../../placement/placement';
import type { Target } from '../../placement/table';
import { checkTrailer, NO_DWARF_HINT, openBinary } from '../../run/rewrite';
import type { Run } from '../../run/run';
import { copiesForAliases, type Paths, refuseOverlap } from './plan';
import type { Refinement } from './release/refinement';
import type { Outcome, SplitOptions } from './types';

/** Less than this is not worth a warning. */
const NOTABLE_HOLE = 1 << 20;
const MIN_BYTES_FOR_LLDB = 4;

export async function splitBinary(
  run: Run,
  input: OpenElf,
  stripped: Stripped,
  set: PortableSet,
  paths: Paths,
  options: SplitOptions,
  refinement?: Refinement,
): Promise<Outcome | 'already-split'> {
  const { debugFile: target, output } = paths;
  const warnings = [...checkTrailer(input, options.force), ...checkId(input, options)];
  refuseOverlap(paths);
  const binary = await withMiniDebugInfo(options, input, stripped.file);
  const crc32 = await crc32For(input.source.size);
  const copies = copiesForAliases(paths);

  const outcome = await run.place(async (place): Promise<Outcome | { warnings?: [] }> => {
    if (await wasSplitBefore(place, input, set, target)) return {};
    // The program's bytes go first, so that the origin note finds their CRC ready. An object has no such note.
    const settings = { ...options, aliases: paths.input.aliases };
    const { file } = await openBinary(place, input.source, settings, isRelocatable(input) ? undefined : crc32);
    const finishBinary = await beginElf(file.out, input);
    const placed = await placeSet(place, set, { target, binary: output, copies: copies.paths, crc32 });
    const refined = await refinement?.place(place, placed.debug);
    if (!refined?.altFile) await checkAltOfKept(place, input, placed.debug, target);
    const link = { name: basename(target.path), crc: placed.debug.crc };
    await finishBinary(options.link === false ? withoutDebugLink(binary) : withDebugLink(binary, link));
    return {
      debugFile: target.path,
      sizeAfter: (await file.finish()).size,
      debugSize: placed.debug.kept ? 0 : placed.debug.size,
      package: placed.package?.path ?? null,
      indexVersion: placed.package?.contents.version ?? null,
      altFile: refined?.altFile ?? null,
      missingUnits: placed.packaged?.missingUnits ?? [],
      warnings: [
        ...(refined?.warnings ?? []),
        ...checkSharing(input, placed.debug),
        ...describeDwp(placed),
        ...(await describeAltLink(input, placed.debug.path)),
      ],
    };
  });
  if (!('debugFile' in outcome)) return 'already-split';
  refinement?.landed();

  if (!hasUnits(input)) warnings.push(NO_DWARF_HINT);
  if (options.dwp === false) warnings.push(...(await describeStaleDwp(input, target.path)));
  if (hasOtherLoader(input))
    warnings.push('is for a loader that may need what was stripped; `dbgtool unstrip` brings that back');
  if (target.debugDir === undefined || !BuildId.parse(readBuildId(input)))
    warnings.push(
      ...copies.unserved.map((alias) => `its hard link ${alias} gets no debug file, since that name is taken there`),
    );
  return { ...outcome, warnings: [...warnings, ...describeHoles(input, stripped), ...outcome.warnings] };
}

/** What `--level debug` or `--keep-section` left in a binary is only a part of its debug file. */
async function wasSplitBefore(place: Placement, input: ElfFile, set: PortableSet, target: Target): Promise<boolean> {
  if (hasUnits(input) && !findSection(input, DEBUG_LINK_SECTION)) return false;
  const earlier = await place.earlier(target.path);
  return earlier !== undefined && 'file' in earlier && (await standingOf(earlier.file, set.debug)).is === 'fuller';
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

/** A debug file that is shared rebuilds the copy that it was split from. `unstrip` can tell what this one adds, but not what it lacks. */
function checkSharing(input: ElfFile, { kept }: Placed): string[] {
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

/** An earlier release's debug file stands in for the binary's own DWARF only while its alt file is there too. */
async function checkAltOfKept(place: Placement, input: ElfFile, { kept }: Placed, { debugDir }: Target): Promise<void> {
  const link = kept && 'file' in kept && readDwzNote(kept.file) && (await readAltLink(kept.file));
  if (!link) return;
  const { Resolver } = await import('../../lookup/resolver');
  const resolver = new Resolver(place.transaction.pool, { debugDirs: debugDir === undefined ? [] : [debugDir] });
  if ((await resolver.altFile(kept.file, link)).file) return;
  const reason = `cannot share ${kept.source.name}, whose dwz alt file ${link.path} is gone; remove that debug file`;
  throw new DbgtoolError('conflict', input.source.name, reason);
}

function describeDwp({ packaged, package: dwp }: PlacedSet): string[] {
  const remedy = `\`dbgtool dwp -e\` can write ${dwp?.path ?? 'its package'} later`;
  return [...(packaged?.gaps ?? []), ...(packaged?.missingUnits.length ? [remedy] : [])];
}

/** Once gdb has found a package, it no longer looks at loose files. */
async function describeStaleDwp(input: ElfFile, debugPath: string): Promise<string[]> {
  const path = dwpPathFor(debugPath);
  if (!stat(path)) return [];
  const absent = await withFile(path, async (dwp) => skeletonsAbsentFrom(dwp, await readSkeletons(input))).catch(
    () => [],
  );
  return absent.length > 0 ? [`${path} is of another build, and hides the .dwo files from gdb`] : [];
}

/** dwz can record a relative path, which a debugger takes from where the debug file is. */
async function describeAltLink(input: OpenElf, debugPath: string): Promise<string[]> {
  const link = await readAltLink(input).catch(() => undefined);
  if (!link || isAbsolute(link.path)) return [];
  const before = inDirectory(dirname(followLinks(input.source.path)), link.path);
  const after = normalize(inDirectory(dirname(debugPath), link.path));
  return stat(before) && !stat(after) ? [`move its dwz alt file from ${before} to ${after}`] : [];
}

/** After patchelf or BOLT, and with lld for RISC-V, a segment can follow the debug sections, and it must stay where it is. */
function describeHoles(input: ElfFile, { removed }: Stripped): string[] {
  const lastFixed = input.fixed.at(-1)?.offset ?? 0;
  const size = sum(input.sections, (section) =>
    removed.has(section.index) && !section.pinned && section.offset < lastFixed ? sizeOf(section) : 0,
  );
  return size < NOTABLE_HOLE
    ? []
    : [`a segment follows its debug info, so ${formatSize(size)} became zeros instead of going`];
}
