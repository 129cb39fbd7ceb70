import { CODEC, EXCLUDE, FORCING, LOCATING, LOOKUP, REWRITING, WRITING } from '../shared-options';
import { verb } from '../verb';

export const PACK = verb({
  name: 'pack',
  operands: ['PATH...'],
  summary: 'write a reproducible tarball of debug info',
  details:
    'A PATH is a binary, stripped or not, a debug file, a tarball, package, zip or compressed file, or a directory of these. The debug files go under usr/lib/debug in the tarball.',
  options: {
    output: { ...REWRITING.output, required: true, help: 'the tarball: .tar, .tar.gz, .tar.zst or .tar.xz' },
    sources: { kind: 'text', value: 'DIR', help: 'add the source files under DIR that the debug info refers to' },
    binaries: { kind: 'flag', help: 'add the binaries too' },
    allowMissing: {
      kind: 'flag',
      help: 'write the tarball even if debug files, dwz alt files or .dwo files are missing',
    },
    ...LOOKUP,
    ...EXCLUDE,
    ...LOCATING,
    ...CODEC,
    ...FORCING,
    ...WRITING,
  },
  examples: [
    ['pack stage --debug-dir dbg -o app-debuginfo.tar.zst', 'pack the debug info of a split tree'],
    ['pack build/app --sources src -o app-debuginfo.tar.gz', 'pack an unstripped binary, with its sources'],
  ],
});
