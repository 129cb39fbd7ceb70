import { DWP } from '../../api/verbs/dwp';
import { count, formatSize } from '../../base/quantities';
import { command } from '../command';

export const dwpCommand = command(DWP, {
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
