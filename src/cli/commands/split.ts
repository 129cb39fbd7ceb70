import { SPLIT } from '../../api/verbs/split';
import { count, formatSize, sum } from '../../base/quantities';
import type { SkipReason, SplitFile } from '../../ops/split/types';
import { command } from '../command';
import { sizeChange } from '../ui';

const SKIPPED: Readonly<Record<SkipReason, string>> = {
  'already-split': 'already split',
  'nothing-to-strip': 'nothing to strip',
  'no-section-table': 'no section table',
  'debug-file': 'debug info only',
  'not-elf': 'not ELF',
  archive: 'static archive',
  object: 'object file',
  core: 'core file',
  'other-loader': 'read by a loader that may need its symbols',
  payload: 'data after the image',
  signed: 'signed module',
};

export const splitCommand = command(SPLIT, {
  run: async (options, files) => (await import('../../ops/split')).split({ ...options, files }),
  report({ files }, ui) {
    const named = new Set(ui.options.operands);
    for (const file of files) {
      ui.warn(file.file, file.warnings);
      if (named.has(file.file)) ui.say(describe(file));
      else ui.detail(describe(file));
    }
    if (files.length > 1 || files.some(({ file }) => !named.has(file))) ui.say(summarize(files));
    if (files.some(({ indexVersion }) => indexVersion === 5))
      ui.say('note: gdb 13 crashes on DWARF 5 DWP files; for that gdb, build with -gdwarf-4 or use --no-dwp');
  },
});

function describe(file: SplitFile): string {
  if (file.reason)
    return `${file.file}: ${SKIPPED[file.reason]}; ${file.output === file.file ? 'left as it is' : `copied to ${file.output}`}`;
  const size = file.debugSize > 0 ? formatSize(file.debugSize) : 'already there';
  return `${file.output}: ${sizeChange(file.sizeBefore, file.sizeAfter)}; debug info in ${file.debugFile} (${size})${file.package ? ` and ${file.package}` : ''}`;
}

function summarize(files: readonly SplitFile[]): string {
  const done = files.filter(({ status }) => status === 'split');
  const total = (field: 'sizeBefore' | 'sizeAfter' | 'debugSize'): number => sum(done, (file) => file[field]);
  const sizes =
    done.length > 0
      ? `: ${sizeChange(total('sizeBefore'), total('sizeAfter'))}, with ${formatSize(total('debugSize'))} in debug files`
      : '';
  const reasons = Object.entries(SKIPPED).flatMap(([reason, label]) => {
    const amount = files.filter((file) => file.reason === reason).length;
    return amount > 0 ? [`${amount} ${label}`] : [];
  });
  return `split ${count(done.length, 'file')}${sizes}${reasons.length > 0 ? `; skipped ${files.length - done.length} (${reasons.join(', ')})` : ''}`;
}
