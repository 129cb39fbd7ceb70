import { REWRITING, WRITING } from '../shared-options';
import { verb } from '../verb';

export const UNLINK = verb({
  name: 'unlink',
  operands: ['FILE'],
  summary: 'remove .gnu_debuglink',
  options: { ...REWRITING, ...WRITING },
  examples: [['unlink app', 'remove the link, and leave the debug file alone']],
});
