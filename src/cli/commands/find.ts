import { FIND } from '../../api/verbs/find';
import { describeFailure, withoutMisses } from '../../lookup/attempts';
import { command } from '../command';

export const findCommand = command(FIND, {
  run: async (options, [target]) => (await import('../../ops/find')).find({ ...options, target }),
  report({ target, path, reason, candidates }, ui, { explain }) {
    for (const candidate of explain ? candidates : [])
      ui.answer(`  ${candidate.path}: `, candidate.reason === null ? ['found', 'green'] : candidate.reason);
    const rejected = explain ? [] : withoutMisses(candidates);
    const hint = explain || candidates.length === 0 ? '' : ' (--explain shows where it looked)';
    if (path === null) ui.explain(target, describeFailure(`${reason}${hint}`, rejected));
    else ui.path(path);
  },
  isNo: ({ path }) => path === null,
});
