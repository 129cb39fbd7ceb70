import { STRIP } from '../../api/verbs/strip';
import { command } from '../command';
import { reportRewrites } from '../report-rewrites';

export const stripCommand = command(STRIP, {
  run: async (options, files) => (await import('../../ops/strip')).strip({ ...options, files }),
  report: ({ files }, ui) => reportRewrites(files, ui, 'stripped', 'nothing to strip'),
});
