/**
 * Each file in this directory describes one verb as data: its operands, options and examples. ../verb.ts explains the
 * terms and what is made from them. This one is `split`.
 */
import { LAYOUTS } from '../../placement/layouts';
import { COMPRESSING, EXCLUDE, LOCATING, REWRITING, STRIPPING, WRITING } from '../shared-options';
import { verb } from '../verb';

export const SPLIT = verb({
  name: 'split',
  operands: ['FILE|DIR...'],
  summary: 'move debug info to a .debug file, strip the binary, and link the two',
  details:
    'In a directory, it splits every program and shared library. A file that fails is left unchanged, and so is one that is already split.',
  options: {
    ...REWRITING,
    debugFile: {
      kind: 'text',
      value: 'PATH',
      group: 'Where debug files go',
      help: 'write the debug file to PATH (default: FILE.debug, or OUT.debug with -o)',
    },
    ...STRIPPING,
    ...COMPRESSING,
    link: { kind: 'off', flag: 'no-link', help: 'add no .gnu_debuglink' },
    miniDebugInfo: {
      kind: 'flag',
      flag: 'mini-debuginfo',
      group: 'Stripping',
      help: 'keep compressed function names in the binary (.gnu_debugdata), for backtraces',
    },
    dwz: { kind: 'flag', help: 'run dwz, which moves the DWARF that the debug files share into one alt file' },
    gdbIndex: { kind: 'flag', help: 'add an index to each debug file, so that gdb loads it faster (runs $GDB or gdb)' },
    layout: {
      kind: 'text',
      choices: LAYOUTS,
      group: 'Where debug files go',
      help: 'write app.debug, .debug/app.debug, DIR/usr/bin/app.debug or DIR/.build-id/xx/yyyy.debug, in that order (default: beside, or tree with --debug-dir)',
    },
    debugDir: {
      kind: 'text',
      value: 'DIR',
      group: 'Where debug files go',
      help: 'put debug files under DIR, with .build-id links',
    },
    root: {
      kind: 'text',
      value: 'DIR',
      group: 'Where debug files go',
      help: 'treat DIR as the root of the install tree, so that DIR/usr/bin/app counts as /usr/bin/app (default: the directory being split, or /)',
    },
    strictBuildId: { kind: 'flag', help: 'fail on a file without a usable build-id' },
    ...EXCLUDE,
    archives: { kind: 'flag', help: 'in directories, split static archives and objects too' },
    dwp: { kind: 'off', flag: 'no-dwp', help: 'do not merge .dwo files into a DWP file' },
    ...LOCATING,
    ...WRITING,
  },
  examples: [
    ['split app', 'strip app, and put its debug info in app.debug'],
    ['split build/app -o dist/app --compress zstd', 'leave the input alone, and compress the debug file'],
    ['split stage --debug-dir dbg', 'split a whole install tree'],
  ],
});
