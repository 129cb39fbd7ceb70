/** Writes a binary and its debug file in one pass over the input. */
import { basename } from 'node:path';
import { formatSize, sum } from '../../base/quantities';
import { NO_DWARF_HINT } from '../../debugfile/extract';
import { fileCrc } from '../../debugfile/matching';
import { extractDebug } from '../../debugfile/origin';
import { hasUnits } from '../../elf/debug-sections';
import { withDebugLink, withoutDebugLink } from '../../elf/edit/debug-link';
import type { Stripped } from '../../elf/edit/strip';
import { type ElfFile, isRelocatable, putSection, sizeOf } from '../../elf/model';
import type { OpenElf } from '../../elf/read';
import { beginElf, writeElf } from '../../elf/write';
import { withFilePool } from '../../fs/file-pool';
import { crc32For } from '../../io/crc32';
import { checkTrailer, stageReplacement } from '../../run/rewrite';
import type { Job, Outcome } from './job';
import { stagePackage } from './package';
import { Placement } from './placement';

/** Less than this is not worth a warning. */
const NOTABLE_HOLE = 1 << 20;

export function splitPair(job: Job, input: OpenElf, stripped: Stripped): Promise<Outcome | 'already-split'> {
  const { run, options } = job;
  return withFilePool(async (pool) => {
    const warnings = checkTrailer(input, options.force);
    const placement = await Placement.choose(job, pool, input, stripped.removed);
    if (!placement) return 'already-split';
    const debug = await extractDebug(input, job.encode, stripped.removed);
    const binary = await withMiniDebugInfo(job, input, stripped.file);
    const crc32 = await crc32For(input.source.size);

    return run.transaction(async (transaction) => {
      // The program's bytes go first, so that the origin note finds their CRC ready.
      const stagedBinary = stageReplacement(
        transaction,
        input.source,
        { ...options, aliases: job.input.aliases },
        crc32,
      );
      const finishBinary = await beginElf(stagedBinary.out, input);

      const stagedDebug = placement.stage(transaction, crc32);
      if (stagedDebug) await writeElf(stagedDebug.out, debug);
      const { size: debugSize, crc } = (await stagedDebug?.finish()) ?? {
        size: 0,
        crc: await fileCrc(placement.stored as ElfFile),
      };
      const packaged = options.dwp === false ? undefined : await stagePackage(job, transaction, pool, input, placement);

      const link = { name: basename(placement.debugPath), crc };
      await finishBinary(options.link === false ? withoutDebugLink(binary) : withDebugLink(binary, link));
      const { size: sizeAfter } = await stagedBinary.finish();
      transaction.landLast(stagedBinary); // An interruption must not orphan the binary.

      if (!hasUnits(input)) warnings.push(NO_DWARF_HINT);
      warnings.push(
        ...placement.warnings,
        ...describeHoles(input, stripped),
        ...transaction.warnings,
        ...stagedBinary.warnings,
      );
      return { debugFile: placement.debugPath, sizeAfter, debugSize, ...packaged, warnings };
    });
  });
}

async function withMiniDebugInfo({ options }: Job, input: ElfFile, stripped: ElfFile): Promise<ElfFile> {
  if (!options.miniDebugInfo || isRelocatable(input)) return stripped;
  const section = await (await import('../../debugfile/mini-debug-info')).miniDebugInfoFor(input);
  return section ? putSection(stripped, section) : stripped;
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
