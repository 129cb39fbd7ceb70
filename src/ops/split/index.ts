/**
 * `split` moves each binary's debug info into a debug file, strips the binary, and links the two.
 *
 * skip.ts says which inputs are left alone, plan.ts where the files of the others go, debug-set.ts what those files
 * are, and binary.ts writes them. `--dwz` and `--gdb-index` are a step before all that, in tools/.
 */
import { markDebugLinkTargets } from '../../run/debuglink-targets';
import { gatherInputs, type Input, requireOneFile } from '../../run/inputs';
import { Run, type Task } from '../../run/run';
import { conflictKeysOf } from './conflict-keys';
import { Splitter } from './splitter';
import type { SplitFile, SplitOptions } from './types';

/** Moves debug info into debug files, strips the originals and links each pair. */
export function split(options: SplitOptions): Promise<{ files: SplitFile[] }> {
  return Run.start(options, null, async (run) => {
    const splitter = new Splitter(run, options);
    const found = gatherInputs(run, options.files, {
      exclude: options.exclude,
      avoid: options.debugDir,
      sweep: !options.dryRun,
    });
    requireOneFile(options.files, '-o', options.output);
    requireOneFile(options.files, '--debug-file', options.debugFile);
    const inputs = await markDebugLinkTargets(found);
    if (!options.dwz && !options.gdbIndex) return { files: await run.share(SPLIT_TASK, options, inputs) };
    return { files: await (await import('./tools')).splitAfterTools(run, options, splitter, inputs) };
  });
}

export const SPLIT_TASK: Task<SplitOptions, Input, SplitFile> = {
  name: 'split',
  keysOf: conflictKeysOf,
  start(run, options) {
    const splitter = new Splitter(run, options);
    return (input) => splitter.split(input);
  },
};
