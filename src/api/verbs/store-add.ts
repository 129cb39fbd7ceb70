import { STORE_LAYOUTS } from '../../store/layout';
import { EXCLUDE, LOCATING, LOOKUP, WRITING } from '../shared-options';
import { verb } from '../verb';

export const STORE_ADD = verb({
  name: 'store add',
  operands: ['STORE', 'PATH...'],
  summary: 'file debug info by build-id',
  details:
    'A PATH is a binary, a debug file, a package, a tarball, a .deb, .ddeb, .rpm or .zip file, or a directory of these. Each comes with the rest of its set. Several processes may add to one store at once.',
  options: {
    layout: { kind: 'text', choices: STORE_LAYOUTS, help: 'for gdb, or for a static web server (default: build-id)' },
    sources: { kind: 'text', value: 'DIR', help: 'file the sources under DIR too, in the debuginfod layout' },
    strictBuildId: { kind: 'flag', help: 'fail on a file in a directory or tarball without a usable build-id' },
    ...LOOKUP,
    ...EXCLUDE,
    ...LOCATING,
    ...WRITING,
  },
  examples: [
    ['store add /srv/symbols app-debuginfo.tar.zst', 'check a tarball against its manifest, and file it'],
    [
      'store add www stage --debug-dir dbg --layout debuginfod',
      'make a directory that any web server can serve to gdb',
    ],
  ],
});
