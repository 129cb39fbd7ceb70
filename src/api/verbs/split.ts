import { LAYOUTS } from '../../placement/layouts';
import { COMPRESSING, EXCLUDE, LOCATING, REWRITING, STRIPPING, WRITING } from '../shared-options';
import { verb } from '../verb';

export const SPLIT = verb({
  name: 'split',
  operands: ['FILE|DIR...'],
  summary: 'move debug info to a .debug file, strip, and link the two',
  details: 'Directories are walked. A failure leaves the old state, and a second run changes nothing.',
  options: {
    ...REWRITING,
    debugFile: { kind: 'text', value: 'PATH', help: 'the debug file (default: OUT.debug)' },
    ...STRIPPING,
    ...COMPRESSING,
    link: { kind: 'off', flag: 'no-link', help: 'add no .gnu_debuglink' },
    miniDebugInfo: { kind: 'flag', flag: 'mini-debuginfo', help: 'keep function names in the binary, for backtraces' },
    dwz: { kind: 'flag', help: 'run dwz over the debug files, which moves what they share to one alt file' },
    gdbIndex: { kind: 'flag', help: 'have gdb ($GDB) index each debug file, so that it starts sooner' },
    layout: { kind: 'text', choices: LAYOUTS, help: 'where debug files go (default: beside; tree with --debug-dir)' },
    debugDir: { kind: 'text', value: 'DIR', help: 'put debug files under DIR, with .build-id links' },
    root: {
      kind: 'text',
      value: 'DIR',
      help: 'what install paths are relative to (default: the directory operand, or /)',
    },
    strictBuildId: { kind: 'flag', help: 'fail on a file without a usable build-id' },
    ...EXCLUDE,
    archives: { kind: 'flag', help: 'in directories, split static archives and objects too' },
    dwp: { kind: 'off', flag: 'no-dwp', help: 'do not package .dwo files' },
    ...LOCATING,
    ...WRITING,
  },
  examples: [
    ['split app', 'strip app, and put its debug info in app.debug'],
    ['split build/app -o dist/app --compress zstd', 'leave the input alone, and compress the debug file'],
    ['split stage --debug-dir dbg', 'split a whole install tree'],
  ],
});
