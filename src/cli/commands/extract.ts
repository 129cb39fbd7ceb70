import { EXTRACT } from '../../api/verbs/extract';
import { formatSize } from '../../base/quantities';
import { command } from '../command';

export const extractCommand = command(EXTRACT, {
  run: async (options, [file]) => (await import('../../ops/extract')).extract({ ...options, file }),
  report({ file, debugFile, debugSize, warnings }, ui) {
    ui.warn(file, warnings);
    ui.say(`${debugFile}: ${formatSize(debugSize)}`);
  },
});
