import { EXCLUDE } from '../shared-options';
import { verb } from '../verb';

export const INFO = verb({
  name: 'info',
  operands: ['FILE|DIR...'],
  summary: 'show the type, build-id, debuglink and section sizes of a file',
  details: 'In a directory, it describes every ELF file, and the members of every static archive.',
  options: EXCLUDE,
  examples: [
    ['info app', 'describe app'],
    ['info -v app.debug', 'list every section and split unit too'],
  ],
});
