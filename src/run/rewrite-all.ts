/** Applies one edit, such as `strip` or `compress`, to many files and to the directories among the operands. */
import { canHaveDebugFile } from '../containers/classify';
import { isElf } from '../elf/identify';
import { readElf } from '../elf/read';
import { type FileSource, withFile } from '../fs/file-source';
import type { Source } from '../io/source';
import { markDebugLinkTargets } from './debuglink-targets';
import { gatherInputs, type Input, requireOneFile, servesAsDebugFile } from './inputs';
import type { Work } from './items';
import { describeTrailer, type Destination, type Rewritten, unchanged } from './rewrite';
import type { Run, Task } from './run';

export interface ExcludeOptions {
  /** Globs for names, or for paths from a directory operand, to leave out of the walk. */
  readonly exclude?: readonly string[];
}

export type EditScope = 'binaries' | 'binaries and debug files';

export type RewriteTask<Options extends object> = Task<Options, Input, Rewritten | undefined>;

/** Runs `task` on every input. A file for which the task gives undefined is left out of the result. */
export async function rewriteAll<Options extends ExcludeOptions & Destination & { readonly files: readonly string[] }>(
  run: Run,
  task: RewriteTask<Options>,
  options: Options,
): Promise<Rewritten[]> {
  const inputs = gatherInputs(run, options.files, { exclude: options.exclude, sweep: !run.options.dryRun });
  requireOneFile(options.files, '-o', options.output);
  return (await run.share(task, options, await markDebugLinkTargets(inputs))).filter((result) => result !== undefined);
}

/** Makes the work of a task: `edit` gets every named file, and those files of a directory that `scope` covers. */
export function editing(
  { force }: Destination,
  scope: EditScope,
  edit: (source: FileSource, input: Input) => Promise<Rewritten | undefined>,
): Work<Input, Rewritten | undefined> {
  return (input) =>
    withFile(input.path, (source) => {
      if (input.directory === undefined) return edit(source, input);
      if (!isInScope(source, input, scope)) return undefined;
      const { trailer } = readElf(source);
      return trailer && !force ? unchanged(source, {}, [describeTrailer(trailer)]) : edit(source, input);
    });
}

/** Objects and static archives are in no scope, because other programs still have to be linked against them. */
function isInScope(source: Source, input: Input, scope: EditScope): boolean {
  if (!isElf(source)) return false;
  const file = readElf(source);
  if (servesAsDebugFile(input, file)) return scope === 'binaries and debug files';
  return canHaveDebugFile(file) && file.sections.length > 0;
}
