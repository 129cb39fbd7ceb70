import { LINK_OR_RELINK } from '../../api/verbs/link';
import { usageError } from '../../base/errors';
import { multiline } from '../../base/multiline';
import { count, hex } from '../../base/quantities';
import { stat } from '../../fs/paths';
import type { LinkResult } from '../../ops/link';
import type { RelinkResult } from '../../ops/relink';
import { command } from '../command';

export const linkCommand = command(LINK_OR_RELINK, {
  async run(options, operands): Promise<LinkResult | RelinkResult> {
    const [file, debugFile, surplus] = operands as [string, ...string[]];
    if (stat(file)?.isDirectory()) return (await import('../../ops/relink')).relink({ ...options, folders: operands });
    const usage = ['usage: dbgtool link FILE DEBUG, or dbgtool link DIR...'];
    if (debugFile === undefined) throw usageError(multiline('DEBUG is missing', usage));
    if (surplus !== undefined) throw usageError(multiline(`"${surplus}" is one operand too many`, usage));
    return (await import('../../ops/link')).link({ ...options, file, debugFile });
  },
  report(result, ui) {
    if ('files' in result) {
      for (const { file, changed, warnings } of result.files) {
        ui.warn(file, warnings);
        if (changed) ui.detail(`${file}: refreshed`);
      }
      const refreshed = result.files.filter(({ changed }) => changed).length;
      return ui.say(`refreshed ${refreshed} of ${count(result.files.length, 'debuglink')}`);
    }
    const { file, output, changed, debugLink, warnings } = result;
    ui.warn(file, warnings);
    ui.say(`${output}: ${changed ? '' : 'already '}linked to ${debugLink.name} (CRC ${hex(debugLink.crc, 8)})`);
  },
});
