import { STORE_PRUNE } from '../../api/verbs/store-prune';
import { count, formatSize } from '../../base/quantities';
import { command } from '../command';

export const storePruneCommand = command(STORE_PRUNE, {
  run: async (options, [store]) => (await import('../../ops/store/prune')).storePrune({ ...options, store }),
  report({ removed, freed, kept }, ui, { dryRun }) {
    for (const { buildId, paths, size } of removed) {
      if (dryRun || ui.options.verbose) ui.say(`${buildId}: ${count(paths.length, 'file')}, ${formatSize(size)}`);
      for (const path of paths) ui.detail(`  ${path}`);
    }
    ui.say(`removed ${count(removed.length, 'build-id')} and freed ${formatSize(freed)}; ${kept} left`);
  },
});
