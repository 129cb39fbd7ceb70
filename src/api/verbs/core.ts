import { CODEC, FORCING, LOCATING, LOOKUP, WRITING } from '../shared-options';
import { verb } from '../verb';

export const CORE = verb({
  name: 'core',
  operands: ['CORE'],
  summary: 'list the modules of a core file, and find their debug info',
  options: {
    bundle: { kind: 'text', value: 'OUT.tar.gz', help: 'write a tarball that opens the core on another machine' },
    ...LOOKUP,
    ...LOCATING,
    ...CODEC,
    ...FORCING,
    ...WRITING,
  },
  examples: [
    ['core core.1234 --debug-dir /srv/symbols', 'what does this core need, and do we have it?'],
    ['core core.1234 --bundle crash.tar.gz', 'pack it all; unpack it elsewhere and run gdb -x core.gdb'],
  ],
});
