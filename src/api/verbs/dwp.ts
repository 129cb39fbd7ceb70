import { COMPRESSING, FORCING, LOCATING, LOOKUP, REWRITING, WRITING } from '../shared-options';
import { verb } from '../verb';

export const DWP = verb({
  name: 'dwp',
  operands: ['[INPUT...]'],
  summary: 'merge .dwo files into a DWP file (.dwp)',
  details: 'An INPUT is a .dwo, .dwp or object file, or an archive of those.',
  options: {
    executables: {
      kind: 'list',
      flag: 'exec',
      alias: 'e',
      value: 'EXE',
      help: 'merge the .dwo files that EXE refers to (repeatable)',
    },
    output: { ...REWRITING.output, help: 'the DWP file to write (default: EXE.dwp)' },
    ...LOCATING,
    allowMissing: { kind: 'flag', help: 'write the DWP file even if some .dwo files are missing' },
    large: { kind: 'flag', help: 'allow over 4 GiB of units or strings; lldb reads such a file, and gdb does not' },
    ...COMPRESSING,
    compress: { ...COMPRESSING.compress, help: 'how to compress its sections (default: none)' },
    ...LOOKUP,
    ...FORCING,
    ...WRITING,
  },
  examples: [
    ['dwp -e app', 'write app.dwp from the .dwo files that app refers to'],
    ['dwp -e app --prefix-map /build=/home/me/build', 'do that after the build directory has moved'],
    ['dwp a.dwo b.dwo -o part.dwp', 'merge the named files'],
  ],
});
