import { WRITING } from '../shared-options';
import { verb } from '../verb';

export const STORE_PRUNE = verb({
  name: 'store prune',
  operands: ['STORE'],
  summary: 'remove old builds from a store',
  details:
    'A build is removed if all its files are older than AGE. Adding or splitting a build again resets its age. With --keep-last alone, the older builds of each program are removed at any age, and a build whose name is unknown stays. A dwz alt file is removed with the last build that needs it.',
  options: {
    olderThan: {
      kind: 'text',
      value: 'AGE',
      help: 'remove builds older than AGE: a number and s, m, h, d or w, as in 90d',
    },
    keepLast: { kind: 'number', value: 'N', help: 'keep the N newest builds of each program name, at any age' },
    keep: {
      kind: 'list',
      value: 'PATH',
      help: 'keep what the binaries under PATH need, packed or not, at any age (repeatable)',
    },
    ...WRITING,
  },
  examples: [
    ['store prune /srv/symbols --older-than 90d --keep /srv/deployed --dry-run', 'see what would be removed'],
    ['store prune /srv/symbols --keep-last 5', 'keep five builds of each program'],
  ],
});
