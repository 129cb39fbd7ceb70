import { FIND_TYPES } from '../../run/options';
import { LOOKUP } from '../shared-options';
import { verb } from '../verb';

export const FIND = verb({
  name: 'find',
  operands: ['FILE|ID'],
  summary: 'print the path that gdb would use',
  options: {
    type: { kind: 'text', choices: FIND_TYPES, help: 'what to find (default: debuginfo)' },
    explain: { kind: 'flag', help: 'show each candidate, and why it lost' },
    ...LOOKUP,
  },
  examples: [
    ['find app --explain', 'why does gdb see no symbols?'],
    ['find 3f2a9c0d --type executable --debug-dir /srv/symbols', 'find a binary by its build-id'],
  ],
});
