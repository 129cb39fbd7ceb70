import { verb } from '../verb';

export const COMPARE = verb({
  name: 'compare',
  operands: ['A', 'B'],
  summary: 'check whether two builds differ in their code or data',
  details:
    'A and B are two files or two directories. They are equivalent if they differ only in debug info, symbols, the build-id, links to debug files, or .comment.',
  options: {
    ignoreSections: {
      kind: 'list',
      flag: 'ignore-section',
      value: 'GLOB',
      help: 'ignore differences in matching sections (repeatable)',
    },
  },
  examples: [['compare old/app new/app', 'name the sections and functions that differ']],
});
