/** GNU dwp, as a front end to the `dwp` verb. */
import { DbgtoolError, usageError } from '../../base/errors';
import { formatDwoId } from '../../dwarf/root-entry';
import { skeletonsAbsentFrom } from '../../dwp/collect';
import { dwp, readWanted } from '../../ops/dwp';
import { withResolver } from '../../run/lookup';
import type { Run } from '../../run/run';
import { BASIC_OPTIONS, type Basics, type Frontend } from './frontend';

interface DwpState extends Basics {
  readonly executables: string[];
  output?: string;
  verifyOnly?: boolean;
  large?: boolean;
}

export const DWP: Frontend<DwpState> = {
  tool: 'dwp',
  synopsis: '[OPTION]... [FILE]...',
  summary: 'Merges .dwo files, DWP files and objects into one DWP file.',
  options: [
    {
      short: 'e',
      long: 'exec',
      value: 'EXE',
      help: 'merge the .dwo files that EXE refers to',
      apply: (state, path) => state.executables.push(path),
    },
    {
      short: 'o',
      long: 'output',
      value: 'FILE',
      help: 'the DWP file to write (default: EXE.dwp)',
      apply: (state, path) => (state.output = path),
    },
    {
      long: 'verify-only',
      help: 'check that the DWP file has every unit of EXE',
      apply: (state) => (state.verifyOnly = true),
    },
    {
      long: 'continue-on-cu-index-overflow',
      value: '[continue]',
      help: 'allow over 4 GiB of units or strings, as llvm-dwp does',
      apply: allowLarge,
    },
    ...BASIC_OPTIONS,
  ],
  refused: [],
  initial: () => ({ executables: [] }),

  async run(state, inputs, run, console) {
    if (state.verifyOnly) return verifyOnly(run, state);
    const result = await dwp({ executables: state.executables, inputs, output: state.output, large: state.large });
    if (state.verbose) result.inputs.forEach((input) => console.say(input));
    console.warn(result.output, result.warnings);
  },
};

/** llvm-dwp's other mode, `soft-stop`, leaves units out. */
function allowLarge(state: DwpState, mode: string): void {
  if (mode !== '' && mode !== 'continue')
    throw new DbgtoolError('unsupported', null, `--continue-on-cu-index-overflow=${mode} is not supported`);
  state.large = true;
}

function verifyOnly(run: Run, { executables, output }: DwpState): Promise<void> {
  if (executables.length === 0) throw usageError('--verify-only needs -e');
  return withResolver(run, {}, async (resolver) => {
    for (const program of executables) {
      const path = output ?? `${program}.dwp`;
      const { skeletons } = await readWanted(resolver, program);
      for (const { id, name } of await skeletonsAbsentFrom(resolver.pool.add(path), skeletons)) {
        run.fail(new DbgtoolError('not-found', path, `lacks the unit ${formatDwoId(id)} of ${name}`));
      }
    }
  });
}
