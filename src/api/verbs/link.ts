import { EXCLUDE, LOOKUP, REWRITING, WRITING } from '../shared-options';
import { verb } from '../verb';

const RELINKING = { ...LOOKUP, ...EXCLUDE };

export const LINK = verb({
  name: 'link',
  operands: ['FILE', 'DEBUG'],
  summary: 'add or replace .gnu_debuglink',
  options: {
    ...REWRITING,
    force: { ...REWRITING.force, help: 'link although DEBUG is from another build, or data follows the ELF image' },
    ...WRITING,
  },
  examples: [['link app app.debug', 'let gdb find app.debug beside app']],
});

/** On the command line this is `link` too. */
export const RELINK = verb({
  ...LINK,
  operands: ['DIR...'],
  options: { preserveDates: REWRITING.preserveDates, force: REWRITING.force, ...RELINKING, ...WRITING },
});

export const LINK_OR_RELINK = verb({
  ...LINK,
  operands: ['FILE|DIR', '[DEBUG|DIR...]'],
  details:
    'Given directories, it refreshes each stale debuglink in them whose debug file is of the same build. The look-up options are for that.',
  options: { ...LINK.options, ...RELINKING },
  examples: [...LINK.examples, ['link stage --debug-dir dbg', 'after another tool has edited the debug files']],
});
