import { WRITING } from '../shared-options';
import { verb } from '../verb';

export const STORE_PRUNE = verb({
  name: 'store prune',
  operands: ['STORE'],
  summary: 'remove the sets that have not been added for a while',
  details:
    'A set goes whole, if all its files are older than AGE. Adding it again renews it. An alt file goes with its last user.',
  options: {
    olderThan: { kind: 'text', value: 'AGE', required: true, help: 'a number and s, m, h, d or w, as in 90d' },
    keep: { kind: 'list', value: 'PATH', help: 'keep what the binaries under PATH need, at any age (repeatable)' },
    ...WRITING,
  },
  examples: [['store prune /srv/symbols --older-than 90d --keep /srv/deployed --dry-run', 'see what would go']],
});
