/** Which files `split` leaves alone, and why. */
import { ET } from '../../elf/constants';
import { hasUnits, MINI_DEBUG_SECTION } from '../../elf/debug-sections';
import { kindOf, refuseCore } from '../../elf/describe';
import { strip, type Stripped } from '../../elf/edit/strip';
import { DEBUG_LINK_SECTION } from '../../elf/links';
import { type ElfFile, findSection, isRelocatable } from '../../elf/model';
import { hasOtherLoader } from '../../elf/other-loaders';
import { stat } from '../../fs/paths';
import { type Input, servesAsDebugFile } from '../../run/inputs';
import { stripPolicyFor } from '../../run/options';
import type { Paths } from './plan';
import type { SkipReason, SplitOptions } from './types';

/** Gives the reasons to skip a file that can be seen without stripping it. */
export function whyElfIsSkipped(file: ElfFile, input: Input, options: SplitOptions): SkipReason | undefined {
  const isInDirectory = input.directory !== undefined;
  if (!isInDirectory) refuseCore(file);
  if (file.header.type === ET.CORE) return 'core';
  if (servesAsDebugFile(input, file)) return 'debug-file';
  if (isInDirectory && isRelocatable(file) && kindOf(file) === 'object' && !options.archives) return 'object';
  if (isInDirectory && hasOtherLoader(file)) return 'other-loader';
  if (file.sections.length === 0) return 'no-section-table';
  return findSection(file, DEBUG_LINK_SECTION) && !hasUnits(file) ? 'already-split' : undefined;
}

/** Gives the reasons to skip a file that depend on what stripping would do to it. */
export function whyStrippedIsSkipped(
  file: ElfFile,
  stripped: Stripped,
  { directory }: Input,
  force: boolean | undefined,
): SkipReason | undefined {
  if (stripped.file === file) return findSection(file, DEBUG_LINK_SECTION) ? 'already-split' : 'nothing-to-strip';
  if (directory === undefined || !file.trailer || force) return undefined;
  return file.trailer.kind === 'signature' ? 'signed' : 'payload';
}

/** Warns about the options that have no effect because the file was split before. */
export function explainSecondSplit(file: ElfFile, { debugFile }: Paths, options: SplitOptions): string[] {
  const asksForPlace = (options.output ?? options.debugFile ?? options.layout ?? options.debugDir) !== undefined;
  return describeUnmetOptions([
    asksForPlace && !stat(debugFile.path) && `there is no ${debugFile.path}`,
    options.level !== undefined && strip(file, stripPolicyFor(options)(file)).file !== file && 'no more is stripped',
    options.miniDebugInfo && !findSection(file, MINI_DEBUG_SECTION) && 'it gets no MiniDebugInfo',
  ]);
}

export function describeUnmetOptions(consequences: readonly (string | false | undefined)[]): string[] {
  const unmet = consequences.filter(Boolean);
  return unmet.length > 0 ? [`was split before, so ${unmet.join(', and ')}; unstrip it to split it another way`] : [];
}
