import { COMPRESSIONS } from '../../run/options';
import { CODEC, EXCLUDE, REWRITING, WRITING } from '../shared-options';
import { verb } from '../verb';

export const COMPRESS = verb({
  name: 'compress',
  operands: ['FILE|DIR...'],
  summary: 're-encode debug sections',
  details: 'This changes the CRC of a debug file, so name its binary with --relink.',
  options: {
    format: { kind: 'text', choices: COMPRESSIONS, required: true, help: 'the new encoding' },
    relink: { kind: 'text', value: 'BINARY', help: "refresh the CRC in this binary's debuglink" },
    ...CODEC,
    ...REWRITING,
    ...EXCLUDE,
    ...WRITING,
  },
  examples: [['compress app.debug --format zstd --relink app', 'shrink a debug file, and keep its link valid']],
});
