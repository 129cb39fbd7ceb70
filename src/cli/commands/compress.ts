import { COMPRESS } from '../../api/verbs/compress';
import { command } from '../command';
import { reportRewrites } from '../report-rewrites';

export const compressCommand = command(COMPRESS, {
  run: async (options, files) => (await import('../../ops/compress')).compress({ ...options, files }),
  report: ({ files }, ui) => reportRewrites(files, ui, 're-encoded', 'nothing to re-encode'),
});
