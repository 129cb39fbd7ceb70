import { EXCLUDE, LOOKUP, REWRITING, WRITING } from '../shared-options';
import { verb } from '../verb';

const RELINKING = { ...LOOKUP, ...EXCLUDE };

export const LINK = verb({
  name: 'link',
  operands: ['FILE', 'DEBUG'],
  summary: 'add or replace .gnu_debuglink',
  options: {
    ...REWRITING,
    force: { ...REWRITING.force, help: 'link even if DEBUG is from another build, or FILE has appended data' },
    ...WRITING,
  },
  examples: [['link app app.debug', 'let gdb find app.debug beside app']],
});

/** The library has a separate function for directories. On the command line, it is `link DIR...`. */
export const RELINK = verb({
  ...LINK,
  operands: ['DIR...'],
  options: { preserveDates: REWRITING.preserveDates, force: REWRITING.force, ...RELINKING, ...WRITING },
});

export const LINK_OR_RELINK = verb({
  ...LINK,
  operands: ['FILE|DIR', '[DEBUG|DIR...]'],
  details:
    'With FILE and DEBUG, it records the name and CRC of DEBUG in FILE. With directories, it finds the debug file of each binary in them, and updates the CRC if that file has changed but is still from the same build.',
  options: { ...LINK.options, ...RELINKING },
  examples: [
    ...LINK.examples,
    ['link stage --debug-dir dbg', 'update the CRCs after another tool has edited the debug files'],
  ],
});
