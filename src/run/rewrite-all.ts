/** An edit of many files, and of the folders among its operands. */
import { isElf } from '../elf/identify';
import { readElf } from '../elf/read';
import { type FileSource, withFile } from '../fs/file-source';
import type { Source } from '../io/source';
import { canHaveDebugFile, gatherInputs, type Input, requireOneFile } from './inputs';
import { describeTrailer, type Destination, type Rewritten, unchanged } from './rewrite';
import type { Run } from './run';

export interface FolderOptions {
  /** Globs for names, or for paths from a folder operand, to leave out of the walk. */
  readonly exclude?: readonly string[];
}

/** Runs `edit` on each named file, and on those in folders that it is meant for. */
export async function rewriteAll(
  run: Run,
  options: FolderOptions & Destination & { readonly files: readonly string[] },
  debugFiles: 'too' | 'not',
  edit: (source: FileSource, input: Input) => Promise<Rewritten>,
): Promise<Rewritten[]> {
  const inputs = gatherInputs(run, options.files, { exclude: options.exclude, sweep: !run.options.dryRun });
  requireOneFile(options.files, '-o', options.output);
  const results = await run.each(inputs, (input) =>
    withFile(input.path, async (source) => {
      if (input.folder === undefined) return [await edit(source, input)];
      if (!isEditedInFolder(source, debugFiles)) return [];
      const { trailer } = readElf(source);
      return [
        trailer && !options.force ? unchanged(source, {}, [describeTrailer(trailer)]) : await edit(source, input),
      ];
    }),
  );
  return results.flat();
}

/**
 * The files of a folder that an edit is meant for. What is no ELF or belongs to another loader is passed over, and so
 * are objects and archives, which others still have to link against.
 */
function isEditedInFolder(source: Source, debugFiles: 'too' | 'not'): boolean {
  if (!isElf(source)) return false;
  const file = readElf(source);
  const isDebugFile = file.isDebugOnly || source.name.endsWith('.debug');
  return isDebugFile ? debugFiles === 'too' : canHaveDebugFile(file) && file.sections.length > 0;
}
