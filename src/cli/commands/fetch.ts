import { FETCH } from '../../api/verbs/fetch';
import { describeFailure } from '../../lookup/attempts';
import { command } from '../command';

export const fetchCommand = command(FETCH, {
  run: async (options, [target]) => (await import('../../ops/fetch')).fetch({ ...options, target }),
  report({ target, type, path, candidates, warnings }, ui) {
    ui.warn(target, warnings);
    if (path === null) ui.explain(target, describeFailure(`${type} not found`, candidates));
    else ui.path(path);
  },
  isNo: ({ path }) => path === null,
});
