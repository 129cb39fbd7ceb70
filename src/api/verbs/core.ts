import { CODEC, FORCING, LOCATING, LOOKUP, WRITING } from '../shared-options';
import { verb } from '../verb';

export const CORE = verb({
  name: 'core',
  operands: ['CORE'],
  summary: 'list the program and libraries of a core file, and find their debug info',
  options: {
    bundle: {
      kind: 'text',
      value: 'OUT.tar.gz',
      help: 'write a tarball with all that gdb needs to open the core on another machine',
    },
    ...LOOKUP,
    ...LOCATING,
    search: { ...LOCATING.search, help: 'also look for binaries and .dwo files under DIR (repeatable)' },
    ...CODEC,
    ...FORCING,
    ...WRITING,
  },
  examples: [
    [
      'core core.1234 --debug-dir /srv/symbols',
      'show which debug files the core needs, and whether the store has them',
    ],
    [
      'core core.1234 --bundle crash.tar.gz',
      'bundle the core; on the other machine, unpack it and run gdb -x core.gdb',
    ],
  ],
});
