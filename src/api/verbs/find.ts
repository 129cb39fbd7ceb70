import { FIND_TYPES } from '../../run/options';
import { LOOKUP } from '../shared-options';
import { verb } from '../verb';

export const FIND = verb({
  name: 'find',
  operands: ['FILE|ID'],
  summary: 'print the path of the debug file that gdb would use',
  details: 'ID is a build-id. An alt file holds the DWARF that dwz has moved out of several debug files.',
  options: {
    type: { kind: 'text', choices: FIND_TYPES, help: 'what to find (default: debuginfo)' },
    explain: { kind: 'flag', help: 'show each path that was tried, and why it was rejected' },
    ...LOOKUP,
  },
  examples: [
    ['find app --explain', 'find out why gdb sees no symbols'],
    ['find 3f2a9c0d --type executable --debug-dir /srv/symbols', 'find a binary by its build-id'],
  ],
});
