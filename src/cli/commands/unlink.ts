import { UNLINK } from '../../api/verbs/unlink';
import { command } from '../command';

export const unlinkCommand = command(UNLINK, {
  run: async (options, [file]) => (await import('../../ops/link')).unlink({ ...options, file }),
  report({ file, output, changed, warnings }, ui) {
    ui.warn(file, warnings);
    ui.say(changed ? `${output}: removed the debuglink` : `${file}: has no debuglink`);
  },
});
