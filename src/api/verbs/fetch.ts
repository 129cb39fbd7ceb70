import { FETCH_TYPES } from '../../run/options';
import { WRITING } from '../shared-options';
import { verb } from '../verb';

export const FETCH = verb({
  name: 'fetch',
  operands: ['FILE|ID'],
  summary: 'download a file from a debuginfod server, and print its path',
  details:
    'ID is a build-id. The servers are those in DEBUGINFOD_URLS, and the file goes into the cache that gdb uses.',
  options: {
    type: { kind: 'text', choices: FETCH_TYPES, help: 'what to fetch (default: debuginfo)' },
    source: { kind: 'text', value: 'PATH', help: 'fetch this source file instead' },
    ...WRITING,
  },
  examples: [['fetch /usr/bin/ls', 'fetch its debug file, and the dwz alt file if it needs one']],
});
