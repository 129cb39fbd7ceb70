import { WRITING } from '../shared-options';
import { verb } from '../verb';

export const STORE_PRUNE = verb({
  name: 'store prune',
  operands: ['STORE'],
  summary: 'remove old builds from a store',
  details:
    'A build is removed if all its files are older than AGE. Adding a build again resets its age. A dwz alt file is removed with the last build that needs it.',
  options: {
    olderThan: {
      kind: 'text',
      value: 'AGE',
      required: true,
      help: 'remove builds older than AGE: a number and s, m, h, d or w, as in 90d',
    },
    keep: {
      kind: 'list',
      value: 'PATH',
      help: 'keep what the binaries under PATH need, packed or not, at any age (repeatable)',
    },
    ...WRITING,
  },
  examples: [['store prune /srv/symbols --older-than 90d --keep /srv/deployed --dry-run', 'see what would be removed']],
});
