import { UNSTRIP } from '../../api/verbs/unstrip';
import { formatSize } from '../../base/quantities';
import { command } from '../command';

export const unstripCommand = command(UNSTRIP, {
  run: async (options, [file, debugFile]) =>
    (await import('../../ops/unstrip')).unstrip({ ...options, file, debugFile }),
  report({ output, size, reason, warnings }, ui) {
    ui.warn(output, warnings);
    ui.say(
      `${output}: ${formatSize(size)}, ${reason === null ? 'the original byte for byte' : `equivalent to the original (${reason})`}`,
    );
  },
});
