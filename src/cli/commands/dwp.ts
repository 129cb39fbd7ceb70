import { count, formatSize } from '../../text/quantities';
import { command } from '../command';
import { COMPRESSING, LOCATING, LOOKUP, REWRITING, WRITING } from '../shared-options';

export const DWP = command({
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
    ...WRITING,
  },
  examples: [
    ['dwp -e app', 'write app.dwp from the .dwo files that app names'],
    ['dwp -e app --prefix-map /build=/home/me/build', 'the same after the build folder has moved'],
    ['dwp a.dwo b.dwo -o part.dwp', 'package some files'],
  ],
  run: async (options, inputs) => (await import('../../ops/dwp')).dwp({ ...options, inputs }),
  report({ output, size, compileUnits, typeUnits, inputs, warnings }, ui) {
    ui.warn(output, warnings);
    for (const input of inputs) ui.detail(input);
    const types = typeUnits > 0 ? ` and ${count(typeUnits, 'type unit')}` : '';
    ui.say(
      `${output}: ${formatSize(size)}, ${count(compileUnits, 'compile unit')}${types} from ${count(inputs.length, 'file')}`,
    );
  },
});
