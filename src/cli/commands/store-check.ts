import { STORE_CHECK } from '../../api/verbs/store-check';
import { count } from '../../base/quantities';
import { command } from '../command';

export const storeCheckCommand = command(STORE_CHECK, {
  run: async (options, [store]) => (await import('../../ops/store/check')).storeCheck({ ...options, store }),
  report({ checked, problems, symbolsOnly }, ui) {
    for (const { path, problem, reason, repaired } of problems)
      if (repaired) ui.say(`${path}: `, [problem, 'yellow'], ` (repaired): ${reason}`);
      else ui.answer(`${path}: `, [problem, 'red'], `: ${reason}`);
    for (const path of symbolsOnly) ui.detail(`${path}: has symbols but no DWARF`);
    const repaired = problems.filter((problem) => problem.repaired).length;
    const notes = [
      count(problems.length, 'problem'),
      repaired && `${repaired} repaired`,
      symbolsOnly.length && `${symbolsOnly.length} with symbols only`,
    ];
    ui.say(`checked ${count(checked, 'file')}: ${notes.filter(Boolean).join(', ')}`);
  },
  isNo: ({ ok }) => !ok,
});
