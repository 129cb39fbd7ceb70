import { STORE_LAYOUTS } from '../../store/layout';
import { EXCLUDE, LOCATING, LOOKUP, WRITING } from '../shared-options';
import { verb } from '../verb';

export const STORE_ADD = verb({
  name: 'store add',
  operands: ['STORE', 'PATH...'],
  summary: 'copy debug info into a store, indexed by build-id',
  details:
    'A PATH is a binary, a debug file, a DWP file, a tarball, a container image, a .deb, .ddeb, .rpm, .zip or compressed file, or a directory of these. The debug file, dwz alt file and DWP file of each build are added together. Several processes may add to one store at once.',
  options: {
    layout: {
      kind: 'text',
      choices: STORE_LAYOUTS,
      help: 'build-id suits a debug-file-directory of gdb, and debuginfod a static web server (default: the layout that the store has, or build-id)',
    },
    sources: { kind: 'text', value: 'DIR', help: 'also add the source files under DIR (needs the debuginfod layout)' },
    strictBuildId: { kind: 'flag', help: 'fail on a file in a directory or tarball without a usable build-id' },
    ...LOOKUP,
    ...EXCLUDE,
    ...LOCATING,
    ...WRITING,
  },
  examples: [
    ['store add /srv/symbols app-debuginfo.tar.zst', 'check a tarball against its manifest, and add it'],
    [
      'store add www stage --debug-dir dbg --layout debuginfod',
      'make a directory that any web server can serve to gdb',
    ],
  ],
});
