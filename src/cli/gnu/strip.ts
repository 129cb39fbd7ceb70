import { usageError } from '../../base/errors';
import { edit } from '../../ops/edit';
import { gatherInputs } from '../../run/inputs';
import { editOptions, type EditState, emptyState, REFUSED_IN_BOTH, toEdits } from './editing';
import { BASIC_OPTIONS, type Frontend } from './frontend';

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
    ...BASIC_OPTIONS,
  ],
  refused: REFUSED_IN_BOTH,
  initial: emptyState,

  async run(state, operands, run, console) {
    if (state.output !== undefined && operands.length > 1)
      throw usageError('-o names one file, so it cannot go with several inputs');
    // `-R` alone still strips all. `-N`, `-x` and `-X` cancel that default.
    const hasOwnRule = state.discard !== undefined || state.removeSymbols.length > 0;
    const edits = toEdits({ ...state, mode: state.mode ?? (hasOwnRule ? undefined : 'all') });
    for (const { file, output, warnings } of await run.each(gatherInputs(run, operands), ({ path }) =>
      edit(run, path, edits),
    )) {
      if (state.verbose) console.say(`copy from \`${file}' to \`${output}'`);
      console.warn(file, warnings);
    }
  },
};
