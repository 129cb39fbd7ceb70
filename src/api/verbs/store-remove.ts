import { WRITING } from '../shared-options';
import { verb } from '../verb';

export const STORE_REMOVE = verb({
  name: 'store remove',
  operands: ['STORE', 'ID...'],
  summary: 'remove all that a store has under some build-ids',
  options: WRITING,
  examples: [['store remove /srv/symbols 3f2a9c0d', 'remove one build']],
});
