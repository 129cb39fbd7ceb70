import { DbgtoolError } from '../base/errors';
import { kindOf } from '../elf/describe';
import { strip as stripElf } from '../elf/edit/strip';
import type { StripPolicy } from '../elf/edit/strip-policy';
import type { ElfFile } from '../elf/model';
import { FileSource, withFile } from '../fs/file-source';
import { gatherInputs, requireOneFile } from '../run/inputs';
import { stripPolicyFor, type StripRules } from '../run/options';
import { isInPlace, rewrite, type Rewritten } from '../run/rewrite';
import { Run, type WriteOptions } from '../run/run';

/** Options of {@link strip}. */
export interface StripOptions extends StripRules, WriteOptions {
  /** ELF files and static archives. */
  readonly files: readonly string[];
  /** By default each file is replaced. */
  readonly output?: string;
}

/** Removes debug info and symbols, and keeps no copy of them. An existing debuglink stays. */
export function strip(options: StripOptions): Promise<{ files: Rewritten[] }> {
  return Run.start(options, null, async (run) => {
    const policyFor = stripPolicyFor(options);
    const inputs = gatherInputs(run, options.files);
    requireOneFile(options.files, '-o', options.output);
    const files = await run.each(inputs, ({ path, aliases }) =>
      withFile(path, (source) => {
        const isOnlyCopy = !options.force && isInPlace(path, options.output);
        return rewrite(run, source, { ...options, aliases }, (file) => stripGuarded(file, policyFor(file), isOnlyCopy));
      }),
    );
    return { files };
  });
}

/** A careless `strip *` must not empty the debug files that lie beside the programs. */
export function stripGuarded(file: ElfFile, policy: StripPolicy, isOnlyCopy: boolean): ElfFile {
  const isPrecious = file.source instanceof FileSource ? file.isDebugOnly : kindOf(file) === 'debug-file';
  if (isOnlyCopy && isPrecious && policy.level !== 'none') {
    throw new DbgtoolError(
      'refused',
      file.source.name,
      'is a debug file, and stripping would empty it; use --force if that is meant',
    );
  }
  return stripElf(file, policy).file;
}
