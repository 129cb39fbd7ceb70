import { LOCATING, LOOKUP } from '../shared-options';
import { verb } from '../verb';

export const SYMBOLIZE = verb({
  name: 'symbolize',
  operands: ['[LOG|ADDRESS...]'],
  summary: 'add functions and source lines to a crash log',
  details:
    'It knows the frames of sanitizers, glibc, Android, systemd-coredump and LLVM markup, and copies all else as it ' +
    'is. With -e, it takes addresses in hex, as that file was linked. Without operands it reads standard input. The ' +
    'answer is no if some frame or address gets no name.',
  options: {
    target: { kind: 'text', flag: 'exe', alias: 'e', value: 'FILE|ID', help: 'look up addresses in this build' },
    demangle: { kind: 'off', flag: 'no-demangle', help: 'show linkage names' },
    ...LOOKUP,
    ...LOCATING,
    search: {
      ...LOCATING.search,
      help: "also look for a log's binaries in DIR, and for .dwo files under it (repeatable)",
    },
  },
  examples: [
    ['symbolize crash.log --debug-dir /srv/symbols', 'name the frames of a log from a store'],
    ['symbolize -e app 0x1139 0x11c9', 'name two addresses, with the calls that were inlined there'],
  ],
});
