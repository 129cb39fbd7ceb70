import { FETCH_TYPES } from '../../run/options';
import { WRITING } from '../shared-options';
import { verb } from '../verb';

export const FETCH = verb({
  name: 'fetch',
  operands: ['FILE|ID'],
  summary: 'download from DEBUGINFOD_URLS, and print the cached path',
  details: 'The cache is the one that gdb uses.',
  options: {
    type: { kind: 'text', choices: FETCH_TYPES, help: 'what to fetch (default: debuginfo)' },
    source: { kind: 'text', value: 'PATH', help: 'fetch this source file instead' },
    ...WRITING,
  },
  examples: [['fetch /usr/bin/ls', 'fetch its debug file, and the dwz alt file that goes with that']],
});
