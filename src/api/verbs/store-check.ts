import { WRITING } from '../shared-options';
import { verb } from '../verb';

export const STORE_CHECK = verb({
  name: 'store check',
  operands: ['STORE'],
  summary: 'find dangling, misfiled, incomplete and corrupt entries',
  options: {
    repair: { kind: 'flag', help: 'remove dangling links and refile entries; never remove an only copy' },
    ...WRITING,
  },
  examples: [['store check /srv/symbols --repair', 'check a store, and mend what can be mended']],
});
