import { WRITING } from '../shared-options';
import { verb } from '../verb';

export const STORE_REMOVE = verb({
  name: 'store remove',
  operands: ['STORE', 'ID...'],
  summary: 'remove builds from a store, by build-id',
  options: WRITING,
  examples: [['store remove /srv/symbols 3f2a9c0d', 'remove one build']],
});
