import { DEMANGLING, LOCATING_MODULES, LOOKUP } from '../shared-options';
import { verb } from '../verb';

export const SYMBOLIZE = verb({
  name: 'symbolize',
  operands: ['[LOG|ADDRESS...]'],
  summary: 'add functions and source lines to a crash log',
  details:
    'It recognizes the stack frames of sanitizers, glibc, Android, systemd-coredump, the kernel, the JVM and LLVM, and ' +
    'copies other lines unchanged. With -e, it takes hex addresses, as addr2line does. Without operands it reads ' +
    'standard input. It exits with 1 if a frame or address gets no function name.',
  options: {
    target: {
      kind: 'text',
      flag: 'exe',
      alias: 'e',
      value: 'FILE|ID',
      help: 'look up addresses in this file, or in the build with this build-id',
    },
    modules: {
      kind: 'list',
      flag: 'module',
      value: 'FILE[@BASE]',
      help: 'name the bare addresses that lie in FILE, loaded at BASE or where it was linked (repeatable)',
    },
    ...DEMANGLING,
    ...LOOKUP,
    ...LOCATING_MODULES,
  },
  examples: [
    ['symbolize crash.log --debug-dir /srv/symbols', 'symbolize a log with the debug info in a store'],
    ['symbolize crash.log --module app@0x55d0c2a1a000', 'symbolize a log that has only bare addresses'],
    ['symbolize -e app 0x1139 0x11c9', 'look up two addresses, with the calls that were inlined there'],
  ],
});
