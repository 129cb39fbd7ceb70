import { LOOKUP, REWRITING, WRITING } from '../shared-options';
import { verb } from '../verb';

export const UNSTRIP = verb({
  name: 'unstrip',
  operands: ['FILE', '[DEBUG]'],
  summary: 'join a stripped file and its debug file again',
  details:
    'Without DEBUG, the debug file is looked up as gdb would. If dbgtool split the file, the result is the original, byte for byte.',
  options: {
    output: { ...REWRITING.output, required: true, help: 'write the joined file to OUT' },
    force: { ...REWRITING.force, help: 'join the files even if one was edited after the split' },
    ...LOOKUP,
    ...WRITING,
  },
  examples: [['unstrip app -o app.full', 'get the original back']],
});
