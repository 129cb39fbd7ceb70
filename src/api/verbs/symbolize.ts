import { LOCATING, LOOKUP } from '../shared-options';
import { verb } from '../verb';

export const SYMBOLIZE = verb({
  name: 'symbolize',
  operands: ['[LOG|ADDRESS...]'],
  summary: 'add functions and source lines to a crash log',
  details:
    'It recognizes the stack frames of sanitizers, glibc, Android, systemd-coredump and LLVM markup, and copies other ' +
    'lines unchanged. With -e, it takes hex addresses, as addr2line does. Without operands it reads standard input. ' +
    'It exits with 1 if a frame or address gets no function name.',
  options: {
    target: {
      kind: 'text',
      flag: 'exe',
      alias: 'e',
      value: 'FILE|ID',
      help: 'look up addresses in this file, or in the build with this build-id',
    },
    demangle: { kind: 'off', flag: 'no-demangle', help: 'show mangled names' },
    ...LOOKUP,
    ...LOCATING,
    search: {
      ...LOCATING.search,
      help: "also look for a log's binaries in DIR, and for .dwo files under it (repeatable)",
    },
  },
  examples: [
    ['symbolize crash.log --debug-dir /srv/symbols', 'symbolize a log with the debug info in a store'],
    ['symbolize -e app 0x1139 0x11c9', 'look up two addresses, with the calls that were inlined there'],
  ],
});
