import { DbgtoolError } from '../base/errors';
import { kindOf } from '../elf/describe';
import { strip as stripElf, type Stripped } from '../elf/edit/strip';
import type { StripPolicy } from '../elf/edit/strip-policy';
import type { ElfFile } from '../elf/model';
import { FileSource } from '../fs/file-source';
import { stripPolicyFor, type StripRules } from '../run/options';
import { isInPlace, rewrite, type Rewritten } from '../run/rewrite';
import { editing, type ExcludeOptions, rewriteAll, type RewriteTask } from '../run/rewrite-all';
import { Run, type WriteOptions } from '../run/run';

/** Options of {@link strip}. */
export interface StripOptions extends StripRules, ExcludeOptions, WriteOptions {
  /** ELF files, static archives, and directories whose programs and libraries are all stripped. */
  readonly files: readonly string[];
  /** By default each file is replaced. */
  readonly output?: string;
}

/** Removes debug info and symbols, and keeps no copy of them. An existing debuglink stays. */
export function strip(options: StripOptions): Promise<{ files: Rewritten[] }> {
  return Run.start(options, null, async (run) => ({ files: await rewriteAll(run, STRIP_TASK, options) }));
}

export const STRIP_TASK: RewriteTask<StripOptions> = {
  name: 'strip',
  start(run, options) {
    const policyFor = stripPolicyFor(options);
    return editing(options, 'binaries', (source, { aliases, isLinkTarget }) => {
      const isOnlyCopy = !options.force && isInPlace(source.path, options.output);
      return rewrite(
        run,
        source,
        { ...options, aliases },
        (file) => stripGuarded(file, policyFor(file), isOnlyCopy, isLinkTarget).file,
      );
    });
  },
};

/** A careless `strip *` must not empty the debug files that lie beside the programs. */
export function stripGuarded(file: ElfFile, policy: StripPolicy, isOnlyCopy: boolean, isLinkTarget = false): Stripped {
  const isPrecious = file.source instanceof FileSource ? file.isDebugOnly : kindOf(file) === 'debug-file';
  if (isOnlyCopy && (isPrecious || isLinkTarget) && policy.level !== 'none') {
    throw new DbgtoolError(
      'refused',
      file.source.name,
      'is a debug file, and stripping would empty it; use --force if that is meant',
    );
  }
  return stripElf(file, policy);
}
