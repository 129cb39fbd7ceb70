import { LOOKUP, REWRITING, WRITING } from '../shared-options';
import { verb } from '../verb';

export const UNSTRIP = verb({
  name: 'unstrip',
  operands: ['FILE', '[DEBUG]'],
  summary: 'join a stripped file and its debug file again',
  details: 'Without DEBUG it is looked up. What dbgtool split comes back byte for byte.',
  options: {
    output: { ...REWRITING.output, required: true, help: 'the joined file' },
    force: { ...REWRITING.force, help: 'join them although one was edited after the split' },
    ...LOOKUP,
    ...WRITING,
  },
  examples: [['unstrip app -o app.full', 'get the original back']],
});
