import { STORE_LIST } from '../../api/verbs/store-list';
import { formatSize } from '../../base/quantities';
import { command } from '../command';

export const storeListCommand = command(STORE_LIST, {
  run: async (options, [store]) => (await import('../../ops/store/list')).storeList({ ...options, store }),
  report({ entries }, ui) {
    for (const { buildId, size, debugFile, executable, package: dwp, names, modified } of entries) {
      const kinds = [debugFile && 'debuginfo', executable && 'executable', dwp && 'dwp'].filter(Boolean);
      const age = formatAge(Date.now() - Date.parse(modified));
      const columns = [
        buildId,
        formatSize(size).padStart(10),
        age.padStart(5),
        kinds.join(', ').padEnd(26),
        names.join(', '),
      ];
      ui.answer(columns.join('  ').trimEnd());
      for (const path of [debugFile, executable, dwp]) if (path) ui.detail(`  ${path}`);
    }
  },
});

/** An age in the units that `store prune --older-than` takes, rounded down. */
function formatAge(milliseconds: number): string {
  const seconds = Math.max(0, milliseconds / 1000);
  const [unit, length] = (
    [
      ['d', 86_400],
      ['h', 3600],
      ['m', 60],
    ] as const
  ).find(([, length]) => seconds >= length) ?? ['s', 1];
  return `${Math.floor(seconds / length)}${unit}`;
}
