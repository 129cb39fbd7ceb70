/**
 * `--dwz` and `--gdb-index` are a step before the plain split. The tools work on scratch copies of all the debug files
 * (tool-step.ts). The split then goes its usual way, and takes each file's DWARF and index from its copy
 * (tool-output.ts).
 */
import { dirname } from 'node:path';
import { isArchive } from '../../../containers/ar/read';
import { readDwzNote } from '../../../debugfile/origin-note';
import { GDB_INDEX_SECTION, hasUnits } from '../../../elf/debug-sections';
import { findSection } from '../../../elf/model';
import { readElf } from '../../../elf/read';
import { FilePool, withFilePool } from '../../../fs/file-pool';
import { inDirectory } from '../../../fs/paths';
import { KeyedMutex } from '../../../io/parallel';
import { ALT_DIRECTORY } from '../../../lookup/names';
import type { Input } from '../../../run/inputs';
import { encodeOptionsFor } from '../../../run/options';
import type { Run } from '../../../run/run';
import { pathsFor } from '../plan';
import { describeUnmetOptions } from '../skip';
import type { Extractor, Splitter } from '../splitter';
import type { SplitFile, SplitOptions } from '../types';
import type { ScratchCopy } from './scratch-copy';
import { ToolOutput } from './tool-output';
import { ToolStep } from './tool-step';

export async function splitAfterTools(
  run: Run,
  options: SplitOptions,
  splitter: Splitter,
  inputs: readonly Input[],
): Promise<SplitFile[]> {
  const step = new ToolStep(run, options);
  const mutex = new KeyedMutex();
  const splitOne = (input: Input): Promise<SplitFile> =>
    withFilePool(async (pool) => {
      const copy = step.scratchCopyFor(input);
      const extract: Extractor | undefined =
        copy && ((binary, removed, paths) => output.extract(copy, binary, removed, paths));
      const result = await splitter.split(input, extract);
      const { debugFile } = result.reason === 'already-split' ? pathsFor(options, input, result.buildId) : {};
      if (options.dwz && debugFile)
        run.sweepBeside(inDirectory(debugFile.debugDir ?? dirname(debugFile.path), `${ALT_DIRECTORY}/any`));
      const warnings = debugFile
        ? describeSecondSplit(pool, debugFile.path, options)
        : describeSkippedTools(pool, result, copy, options);
      return { ...result, warnings: [...result.warnings, ...warnings] };
    });

  const scratchFiles = new FilePool();
  const output = new ToolOutput(step.scratch, scratchFiles, options.compress, encodeOptionsFor(run, options));
  try {
    await step.runOn(inputs, (input, file) => splitter.stripOrSkip(input, file));
    // With dwz, the inputs all place one alt file, so they take turns.
    return await run.each(inputs, (input) => (options.dwz ? mutex.run('', () => splitOne(input)) : splitOne(input)));
  } finally {
    scratchFiles.close();
    step.close();
  }
}

/** Says which of the tools that were asked for have had no part in the debug file at `path`. */
function toolsMissingFrom(
  pool: FilePool,
  path: string,
  { dwz, gdbIndex }: SplitOptions,
): { dwz?: boolean; index?: boolean } {
  try {
    const debug = readElf(pool.add(path));
    return hasUnits(debug)
      ? { dwz: dwz && !readDwzNote(debug), index: gdbIndex && !findSection(debug, GDB_INDEX_SECTION) }
      : {};
  } catch {
    return {}; // Whether the binary has a sound debug file is for `verify` to say.
  }
}

function describeSecondSplit(pool: FilePool, debugPath: string, options: SplitOptions): string[] {
  const { dwz, index } = toolsMissingFrom(pool, debugPath, options);
  return describeUnmetOptions([dwz && 'dwz does not run on it', index && 'it gets no index']);
}

function describeSkippedTools(
  pool: FilePool,
  result: SplitFile,
  copy: ScratchCopy | undefined,
  options: SplitOptions,
): string[] {
  const { debugFile, debugSize } = result;
  if (debugFile === null) return [];
  let { dwz, index } = copy?.obstacles ?? {};
  if (!copy && isArchive(pool.add(result.file)))
    [dwz, index] = [options.dwz, options.gdbIndex].map((isAsked) => (isAsked ? 'it is an archive' : undefined));
  if (copy && debugSize === 0) {
    const missing = toolsMissingFrom(pool, debugFile, options);
    if (missing.dwz && copy.isRewritten) dwz = `${debugFile} was there already`;
    if (missing.index && copy.index !== undefined) index = `${debugFile} was there already`;
  }
  return [
    ...(dwz === undefined ? [] : [`is split without dwz, since ${dwz}`]),
    ...(index === undefined ? [] : [`is split without a new index, since ${index}`]),
  ];
}
