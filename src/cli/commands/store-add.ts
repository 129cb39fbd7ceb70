import { STORE_ADD } from '../../api/verbs/store-add';
import { count } from '../../base/quantities';
import { command } from '../command';
import { reportSkipped } from '../report-skipped';

export const storeAddCommand = command(STORE_ADD, {
  run: async (options, [store, ...files]) =>
    (await import('../../ops/store/add')).storeAdd({ ...options, store, files }),
  report({ files }, ui) {
    for (const { file, status, path, warnings } of files) {
      ui.warn(file, warnings);
      if (path !== null) ui.detail(`${file}: ${status} (${path})`);
    }
    reportSkipped(
      files.filter(({ status, warnings }) => status === 'skipped' && warnings.length === 0),
      ui,
    );
    const [added = 0, present, skipped] = ['added', 'present', 'skipped'].map(
      (wanted) => files.filter(({ status }) => status === wanted).length,
    );
    ui.say(
      `added ${count(added, 'file')}${present ? `; ${present} already there` : ''}${skipped ? `; skipped ${skipped}` : ''}`,
    );
  },
});
