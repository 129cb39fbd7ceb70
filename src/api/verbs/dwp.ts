import { COMPRESSING, FORCING, LOCATING, LOOKUP, REWRITING, WRITING } from '../shared-options';
import { verb } from '../verb';

export const DWP = verb({
  name: 'dwp',
  operands: ['[INPUT...]'],
  summary: 'merge .dwo files into a .dwp package',
  details: 'An INPUT is a .dwo, .dwp or object file, or an archive of those.',
  options: {
    executables: {
      kind: 'list',
      flag: 'exec',
      alias: 'e',
      value: 'EXE',
      help: 'package the units that EXE names (repeatable)',
    },
    output: { ...REWRITING.output, help: 'the package (default: EXE.dwp)' },
    ...LOCATING,
    allowMissing: { kind: 'flag', help: 'write the package although some units are missing' },
    ...COMPRESSING,
    compress: { ...COMPRESSING.compress, help: 'the encoding of its sections (default: none)' },
    ...LOOKUP,
    ...FORCING,
    ...WRITING,
  },
  examples: [
    ['dwp -e app', 'write app.dwp from the .dwo files that app names'],
    ['dwp -e app --prefix-map /build=/home/me/build', 'the same after the build directory has moved'],
    ['dwp a.dwo b.dwo -o part.dwp', 'package some files'],
  ],
});
