import { STORE_LIST } from '../../api/verbs/store-list';
import { formatSize } from '../../base/quantities';
import { command } from '../command';

export const storeListCommand = command(STORE_LIST, {
  run: async (options, [store]) => (await import('../../ops/store/list')).storeList({ ...options, store }),
  report({ entries }, ui) {
    for (const { buildId, size, debugFile, executable, package: dwp } of entries) {
      const kinds = [debugFile && 'debuginfo', executable && 'executable', dwp && 'dwp'].filter(Boolean);
      ui.answer(`${buildId}  ${formatSize(size).padStart(10)}  ${kinds.join(', ')}`);
      for (const path of [debugFile, executable, dwp]) if (path) ui.detail(`  ${path}`);
    }
  },
});
