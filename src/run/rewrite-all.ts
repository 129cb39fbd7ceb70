/** An edit of many files, and of the directories among its operands. */
import { isElf } from '../elf/identify';
import { readElf } from '../elf/read';
import { type FileSource, withFile } from '../fs/file-source';
import type { Source } from '../io/source';
import { canHaveDebugFile, gatherInputs, type Input, requireOneFile } from './inputs';
import type { Work } from './items';
import { describeTrailer, type Destination, type Rewritten, unchanged } from './rewrite';
import type { Run, Task } from './run';

export interface ExcludeOptions {
  /** Globs for names, or for paths from a directory operand, to leave out of the walk. */
  readonly exclude?: readonly string[];
}

export type RewriteTask<Options extends object> = Task<Options, Input, Rewritten | undefined>;

/** `task` gives undefined for a file that it has nothing to say about. */
export async function rewriteAll<Options extends ExcludeOptions & Destination & { readonly files: readonly string[] }>(
  run: Run,
  task: RewriteTask<Options>,
  options: Options,
): Promise<Rewritten[]> {
  const inputs = gatherInputs(run, options.files, { exclude: options.exclude, sweep: !run.options.dryRun });
  requireOneFile(options.files, '-o', options.output);
  return (await run.share(task, options, inputs)).filter((result) => result !== undefined);
}

/** Runs `edit` on a named file, and on one in a directory if it is meant for that. */
export function editing(
  { force }: Destination,
  debugFiles: 'too' | 'not',
  edit: (source: FileSource, input: Input) => Promise<Rewritten | undefined>,
): Work<Input, Rewritten | undefined> {
  return (input) =>
    withFile(input.path, (source) => {
      if (input.directory === undefined) return edit(source, input);
      if (!isEditedInDirectory(source, debugFiles)) return undefined;
      const { trailer } = readElf(source);
      return trailer && !force ? unchanged(source, {}, [describeTrailer(trailer)]) : edit(source, input);
    });
}

/**
 * The files of a directory that an edit is meant for. What is no ELF or belongs to another loader is passed over, and so
 * are objects and archives, which others still have to link against.
 */
function isEditedInDirectory(source: Source, debugFiles: 'too' | 'not'): boolean {
  if (!isElf(source)) return false;
  const file = readElf(source);
  const isDebugFile = file.isDebugOnly || source.name.endsWith('.debug');
  return isDebugFile ? debugFiles === 'too' : canHaveDebugFile(file) && file.sections.length > 0;
}
