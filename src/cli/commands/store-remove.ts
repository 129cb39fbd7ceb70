import { STORE_REMOVE } from '../../api/verbs/store-remove';
import { count } from '../../base/quantities';
import { command } from '../command';

export const storeRemoveCommand = command(STORE_REMOVE, {
  run: async (options, [store, ...buildIds]) =>
    (await import('../../ops/store/remove')).storeRemove({ ...options, store, buildIds }),
  report({ removed }, ui) {
    for (const { buildId, paths } of removed) {
      if (paths.length === 0) ui.explain(buildId, 'not in the store');
      else ui.say(`${buildId}: removed ${count(paths.length, 'file')}`);
      for (const path of paths) ui.detail(`  ${path}`);
    }
  },
  isNo: ({ removed }) => removed.some(({ paths }) => paths.length === 0),
});
