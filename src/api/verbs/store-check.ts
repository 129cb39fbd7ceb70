import { WRITING } from '../shared-options';
import { verb } from '../verb';

export const STORE_CHECK = verb({
  name: 'store check',
  operands: ['STORE'],
  summary: 'find broken links and misplaced, missing or corrupt files in a store',
  details:
    'Every file is read, and compared with the checksum in the record of its build. Adding a good copy mends a damaged file.',
  options: {
    quick: { kind: 'flag', help: 'read only headers, and compare only sizes' },
    repair: {
      kind: 'flag',
      help: 'restore lost links, remove broken ones and move misplaced files; the only copy of a file is never removed',
    },
    ...WRITING,
  },
  examples: [['store check /srv/symbols --repair', 'check a store, and repair what can be repaired']],
});
