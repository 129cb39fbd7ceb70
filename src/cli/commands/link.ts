import { LINK } from '../../api/verbs/link';
import { hex } from '../../base/quantities';
import { command } from '../command';

export const linkCommand = command(LINK, {
  run: async (options, [file, debugFile]) => (await import('../../ops/link')).link({ ...options, file, debugFile }),
  report({ file, output, changed, debugLink, warnings }, ui) {
    ui.warn(file, warnings);
    ui.say(`${output}: ${changed ? '' : 'already '}linked to ${debugLink.name} (CRC ${hex(debugLink.crc, 8)})`);
  },
});
