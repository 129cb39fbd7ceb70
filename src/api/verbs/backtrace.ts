import { DEMANGLING, LOCATING_MODULES, LOOKUP } from '../shared-options';
import { verb } from '../verb';

export const BACKTRACE = verb({
  name: 'backtrace',
  operands: ['CORE'],
  summary: 'print the signal and the stack of each thread in a core file',
  options: { ...DEMANGLING, ...LOOKUP, ...LOCATING_MODULES },
  examples: [
    ['backtrace core.1234', 'show where the program crashed'],
    [
      'backtrace core.zst --debug-dir /srv/symbols --debug-dir /usr/lib/debug --json',
      "the same for a script, with a store and the system's debug files",
    ],
  ],
});
