import { verb } from '../verb';

export const STORE_LIST = verb({
  name: 'store list',
  operands: ['STORE'],
  summary: 'list the build-ids in a store',
  options: {},
  examples: [['store list /srv/symbols', 'show each build-id, its size and the kinds of file stored for it']],
});
