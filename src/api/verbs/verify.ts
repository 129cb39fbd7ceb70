import { EXCLUDE, LOOKUP } from '../shared-options';
import { verb } from '../verb';

export const VERIFY = verb({
  name: 'verify',
  operands: ['FILE|DIR...'],
  summary: 'check that a debugger would find complete, matching debug info',
  details: 'It checks the build-id, the CRC, the DWARF, the dwz alt file and the .dwo or DWP files.',
  options: {
    debugFile: { kind: 'text', value: 'PATH', help: 'check this debug file, and do not search' },
    ...LOOKUP,
    ...EXCLUDE,
  },
  examples: [
    ['verify app', 'check app against the debug file that gdb would find'],
    ['verify stage --debug-dir dbg', 'check a whole tree'],
  ],
});
