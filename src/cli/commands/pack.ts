import { PACK } from '../../api/verbs/pack';
import { count, formatSize } from '../../base/quantities';
import { command } from '../command';
import { reportSkipped } from '../report-skipped';

export const packCommand = command(PACK, {
  run: async (options, files) => (await import('../../ops/pack')).pack({ ...options, files }),
  report({ output, size, files, links, skipped, warnings }, ui) {
    ui.warn(null, warnings);
    reportSkipped(
      skipped.filter(({ mayHoldDebugInfo }) => !mayHoldDebugInfo),
      ui,
    );
    for (const file of files) ui.detail(`${file.path} (${formatSize(file.size)})`);
    ui.say(`${output}: ${formatSize(size)}, ${count(files.length, 'file')} and ${count(links.length, 'link')}`);
  },
});
