import { UNSTRIP } from '../../api/verbs/unstrip';
import { formatSize } from '../../base/quantities';
import { command } from '../command';

export const unstripCommand = command(UNSTRIP, {
  run: async (options, [file, debugFile]) =>
    (await import('../../ops/unstrip')).unstrip({ ...options, file, debugFile }),
  report({ output, size, reason, package: dwp, altFile, warnings }, ui) {
    ui.warn(output, warnings);
    for (const path of [dwp, altFile])
      if (path !== null) ui.say(`${path}: keep this file with ${output}, which needs it`);
    ui.say(
      `${output}: ${formatSize(size)}, ${reason === null ? 'the original byte for byte' : `equivalent to the original (${reason})`}`,
    );
  },
});
