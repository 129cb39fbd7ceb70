import { COMPRESSING, FORCING, REWRITING, WRITING } from '../shared-options';
import { verb } from '../verb';

export const EXTRACT = verb({
  name: 'extract',
  operands: ['FILE'],
  summary: 'copy debug info to a .debug file, without stripping the input',
  options: {
    output: { ...REWRITING.output, help: 'the debug file to write (default: FILE.debug)' },
    ...COMPRESSING,
    ...FORCING,
    ...WRITING,
  },
  examples: [['extract app --compress zlib', 'write app.debug, and leave app alone']],
});
