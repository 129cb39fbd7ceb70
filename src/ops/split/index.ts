/** `split`: which files are split, and which are left alone and why. */
import { usageError } from '../../base/errors';
import { isArchive } from '../../containers/ar/read';
import { readBuildId } from '../../elf/build-id';
import { ET } from '../../elf/constants';
import { hasUnits, MINI_DEBUG_SECTION } from '../../elf/debug-sections';
import { kindOf, refuseCore } from '../../elf/describe';
import { strip } from '../../elf/edit/strip';
import { isElf } from '../../elf/identify';
import { DEBUG_LINK_SECTION } from '../../elf/links';
import { findSection, isRelocatable } from '../../elf/model';
import { type OpenElf, readElf } from '../../elf/read';
import { type FileSource, withFile } from '../../fs/file-source';
import { stat } from '../../fs/paths';
import { KeyedMutex } from '../../io/parallel';
import { LAYOUTS, type Scheme } from '../../placement/layouts';
import { gatherInputs, type Input, requireOneFile } from '../../run/inputs';
import { checkChoice, encoderFor, stripPolicyFor } from '../../run/options';
import { describeTrailer, keep } from '../../run/rewrite';
import { Run } from '../../run/run';
import { splitArchive } from './archive';
import { LinkCensus } from './census';
import type { Job, Outcome, SkipReason, SplitFile, SplitOptions } from './job';
import { splitPair } from './pair';
import { claim, debugPathOf } from './placement';

/** Moves debug info into debug files, strips the originals and links each pair. */
export function split(options: SplitOptions): Promise<{ files: SplitFile[] }> {
  return Run.start(options, null, async (run) => {
    const shared = {
      run,
      options,
      policyFor: stripPolicyFor(options),
      encode: encoderFor(run, options),
      mutex: new KeyedMutex(),
      census: new LinkCensus(),
      claims: new Map() as Job['claims'],
    };
    checkLayout(options);
    const inputs = gatherInputs(run, options.files, {
      exclude: options.exclude,
      avoid: options.debugDir,
      sweep: !options.dryRun,
    });
    requireOneFile(options.files, '-o', options.output);
    requireOneFile(options.files, '--debug-file', options.debugFile);
    const files = await run.each(inputs, (input) =>
      withFile(input.path, (source) =>
        splitInput(
          { ...shared, input, scheme: schemeFor(options, input), output: options.output ?? input.path },
          source,
        ),
      ),
    );
    return { files };
  });
}

function checkLayout({ layout, debugDir, debugFile }: SplitOptions): void {
  checkChoice('--layout', layout, LAYOUTS);
  const isCentral = layout === 'tree' || layout === 'build-id';
  if (isCentral && debugDir === undefined) throw usageError(`--layout ${layout} needs --debug-dir`);
  if (layout && !isCentral && debugDir !== undefined) throw usageError(`--layout ${layout} has no use for --debug-dir`);
  if (debugFile !== undefined && (layout ?? debugDir) !== undefined)
    throw usageError('--debug-file cannot go with --layout or --debug-dir');
}

function schemeFor({ layout, debugDir, root }: SplitOptions, { folder }: Input): Scheme {
  if (debugDir === undefined) return { layout: layout === 'dot-debug' ? layout : 'beside' };
  return { layout: layout === 'build-id' ? layout : 'tree', debugDir, root: root ?? folder ?? '/' };
}

async function splitInput(job: Job, source: FileSource): Promise<SplitFile> {
  const { run, options, input } = job;
  const isNamed = input.folder === undefined;
  let file: OpenElf | undefined;
  let outcome: Outcome | SkipReason = 'not-elf';
  if (isArchive(source)) outcome = isNamed || options.archives ? await splitArchive(job, source) : 'archive';
  else if (isNamed || isElf(source)) outcome = await splitElf(job, (file = readElf(source)));

  const result: SplitFile = {
    file: input.path,
    output: job.output,
    status: 'split',
    reason: null,
    buildId: file ? readBuildId(file) : null,
    debugFile: null,
    package: null,
    indexVersion: null,
    missingUnits: [],
    sizeBefore: source.size,
    sizeAfter: source.size,
    debugSize: 0,
    warnings: [],
  };
  if (typeof outcome !== 'string') return Object.assign(result, outcome);
  if (file && outcome === 'already-split') run.sweepBeside(debugPathOf(job, file));
  const { sizeAfter, warnings } = await keep(run, source, options);
  const hints = file ? explainSkip(job, file, outcome) : [];
  return { ...result, status: 'skipped', reason: outcome, sizeAfter, warnings: [...hints, ...warnings] };
}

function explainSkip(job: Job, file: OpenElf, reason: SkipReason): string[] {
  if (file.trailer && (reason === 'payload' || reason === 'signed')) return [describeTrailer(file.trailer)];
  if (reason !== 'already-split') return [];
  const { output, debugFile, layout, debugDir, level, miniDebugInfo } = job.options;
  const debugPath = debugPathOf(job, file);
  const unmet = [
    (output ?? debugFile ?? layout ?? debugDir) !== undefined && !stat(debugPath) && `there is no ${debugPath}`,
    level !== undefined && strip(file, job.policyFor(file)).file !== file && 'no more is stripped',
    miniDebugInfo && !findSection(file, MINI_DEBUG_SECTION) && 'it gets no MiniDebugInfo',
  ].filter(Boolean);
  return unmet.length > 0 ? [`was split before, so ${unmet.join(', and ')}; unstrip it to split it another way`] : [];
}

async function splitElf(job: Job, file: OpenElf): Promise<Outcome | SkipReason> {
  const { options, input } = job;
  const isFound = input.folder !== undefined;
  if (!isFound) refuseCore(file);
  if (file.header.type === ET.CORE) return 'core';
  // `cp app app.debug` is a way to make a debug file too.
  if (file.isDebugOnly || (isFound && input.path.endsWith('.debug'))) return 'debug-file';
  if (isFound && isRelocatable(file) && kindOf(file) === 'object' && !options.archives) return 'object';
  if (file.sections.length === 0) return 'no-section-table';

  const isLinked = findSection(file, DEBUG_LINK_SECTION) !== undefined;
  if (isLinked && !hasUnits(file)) {
    // Its debug file is not for a later input to take.
    job.claims.set(debugPathOf(job, file), { path: input.path, buildId: readBuildId(file) });
    return 'already-split';
  }
  const stripped = strip(file, job.policyFor(file));
  if (stripped.file === file) return isLinked ? 'already-split' : 'nothing-to-strip';
  if (isFound && file.trailer && !options.force) return file.trailer.kind === 'signature' ? 'signed' : 'payload';

  claim(job, debugPathOf(job, file), readBuildId(file));
  // Copies of one binary take mutex, so that the first in order is the one that is stored.
  return job.mutex.run(readBuildId(file) ?? input.path, () => splitPair(job, file, stripped));
}
