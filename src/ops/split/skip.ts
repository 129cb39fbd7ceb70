/** Which files `split` leaves alone, and why. */
import { ET } from '../../elf/constants';
import { hasUnits, MINI_DEBUG_SECTION } from '../../elf/debug-sections';
import { kindOf, refuseCore } from '../../elf/describe';
import { strip, type Stripped } from '../../elf/edit/strip';
import { DEBUG_LINK_SECTION } from '../../elf/links';
import { type ElfFile, findSection, isRelocatable } from '../../elf/model';
import { hasOtherLoader } from '../../elf/other-loaders';
import { stat } from '../../fs/paths';
import type { Input } from '../../run/inputs';
import { stripPolicyFor } from '../../run/options';
import type { Paths } from './plan';
import type { SkipReason, SplitOptions } from './types';

/** What can be told before the file is stripped. */
export function whyElfIsSkipped(
  file: ElfFile,
  { path, directory }: Input,
  options: SplitOptions,
): SkipReason | undefined {
  const isFound = directory !== undefined;
  if (!isFound) refuseCore(file);
  if (file.header.type === ET.CORE) return 'core';
  // `cp app app.debug` is a way to make a debug file too.
  if (file.isDebugOnly || (isFound && path.endsWith('.debug'))) return 'debug-file';
  if (isFound && isRelocatable(file) && kindOf(file) === 'object' && !options.archives) return 'object';
  if (isFound && hasOtherLoader(file)) return 'other-loader';
  if (file.sections.length === 0) return 'no-section-table';
  return findSection(file, DEBUG_LINK_SECTION) && !hasUnits(file) ? 'already-split' : undefined;
}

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

/** A warning for each option that comes too late. */
export function explainSecondSplit(
  file: ElfFile,
  { debugFile }: Paths,
  options: SplitOptions,
  others: readonly string[] = [],
): string[] {
  const asksForPlace = (options.output ?? options.debugFile ?? options.layout ?? options.debugDir) !== undefined;
  const unmet = [
    asksForPlace && !stat(debugFile.path) && `there is no ${debugFile.path}`,
    options.level !== undefined && strip(file, stripPolicyFor(options)(file)).file !== file && 'no more is stripped',
    options.miniDebugInfo && !findSection(file, MINI_DEBUG_SECTION) && 'it gets no MiniDebugInfo',
    ...others,
  ].filter(Boolean);
  return unmet.length > 0 ? [`was split before, so ${unmet.join(', and ')}; unstrip it to split it another way`] : [];
}
