import { verb } from '../verb';

export const COMPARE = verb({
  name: 'compare',
  operands: ['A', 'B'],
  summary: 'did the program really change between two files or directories?',
  details: 'They are equivalent if only debug info, symbols, the build-id, links or comments differ.',
  options: {
    ignoreSections: {
      kind: 'list',
      flag: 'ignore-section',
      value: 'GLOB',
      help: 'do not count matching sections (repeatable)',
    },
  },
  examples: [['compare old/app new/app', 'name the sections and functions that differ']],
});
