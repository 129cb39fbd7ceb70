import { usageError } from '../../base/errors';
import { edit, type Edits } from '../../ops/edit';
import { gatherInputs } from '../../run/inputs';
import type { WorkItem } from '../../run/items';
import type { Rewritten } from '../../run/rewrite';
import type { Task } from '../../run/run';
import { editOptions, type EditState, emptyState, REFUSED_IN_BOTH, targetOptions, toEdits } from './editing';
import { BASIC_OPTIONS, type Frontend } from './frontend';
import { fallbackSetting } from './scope';

const OWN_TARGET = "must be the file's own ELF format, such as elf64-x86-64";

export const STRIP: Frontend<EditState> = {
  tool: 'strip',
  synopsis: '[OPTION]... FILE...',
  summary: 'Removes debug info and symbols from ELF files and static archives. The default is --strip-all.',
  options: [
    ...editOptions({ all: 's', debug: 'gSd' }),
    {
      short: 'o',
      long: 'output-file',
      value: 'FILE',
      help: 'write here, and leave the input alone',
      apply: (state, path) => (state.output = path),
    },
    ...targetOptions(OWN_TARGET, OWN_TARGET),
    ...BASIC_OPTIONS,
  ],
  refused: REFUSED_IN_BOTH,
  targets: async () => (await import('../../elf/targets')).targetNames(),
  initial: emptyState,

  async run(state, operands, run, console) {
    if (state.output !== undefined && operands.length > 1)
      throw usageError('-o names one file, so it cannot go with several inputs');
    const { targets } = editsOf(state);
    if (fallbackSetting() !== undefined) await (await import('./fallback')).requireElfInputs(operands, targets);
    for (const { file, output, warnings } of await run.share(GNU_STRIP_TASK, state, gatherInputs(run, operands))) {
      if (state.verbose) console.say(`copy from \`${file}' to \`${output}'`);
      console.warn(file, warnings);
    }
  },
};

export const GNU_STRIP_TASK: Task<EditState, WorkItem, Rewritten> = {
  name: 'gnu strip',
  start(run, state) {
    const edits = editsOf(state);
    return ({ path }) => edit(run, path, edits);
  },
};

function editsOf(state: EditState): Edits {
  // `-R` alone still strips all. `-N`, `-x` and `-X` cancel that default.
  const hasOwnRule = state.discard !== undefined || state.removeSymbols.length > 0;
  return toEdits({ ...state, mode: state.mode ?? (hasOwnRule ? undefined : 'all') });
}
