import { REWRITING, WRITING } from '../shared-options';
import { verb } from '../verb';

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
