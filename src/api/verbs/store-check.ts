import { WRITING } from '../shared-options';
import { verb } from '../verb';

export const STORE_CHECK = verb({
  name: 'store check',
  operands: ['STORE'],
  summary: 'find broken links and misplaced, missing or corrupt files in a store',
  options: {
    repair: {
      kind: 'flag',
      help: 'remove broken links and move misplaced files; the only copy of a file is never removed',
    },
    ...WRITING,
  },
  examples: [['store check /srv/symbols --repair', 'check a store, and repair what can be repaired']],
});
