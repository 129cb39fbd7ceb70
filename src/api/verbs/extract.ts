import { COMPRESSING, FORCING, REWRITING, WRITING } from '../shared-options';
import { verb } from '../verb';

export const EXTRACT = verb({
  name: 'extract',
  operands: ['FILE'],
  summary: 'write only the debug file',
  options: {
    output: { ...REWRITING.output, help: 'the debug file (default: FILE.debug)' },
    ...COMPRESSING,
    ...FORCING,
    ...WRITING,
  },
  examples: [['extract app --compress zlib', 'write app.debug, and leave app alone']],
});
