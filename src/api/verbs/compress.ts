import { COMPRESSIONS } from '../../run/options';
import { CODEC, EXCLUDE, REWRITING, WRITING } from '../shared-options';
import { verb } from '../verb';

export const COMPRESS = verb({
  name: 'compress',
  operands: ['FILE|DIR...'],
  summary: 'compress or decompress debug sections',
  details:
    'This changes the CRC of a debug file, which the .gnu_debuglink of its binary records. Name the binary with --relink to update it.',
  options: {
    format: { kind: 'text', choices: COMPRESSIONS, required: true, help: 'the compression to use' },
    relink: { kind: 'text', value: 'BINARY', help: 'update the CRC in the .gnu_debuglink of BINARY' },
    ...CODEC,
    ...REWRITING,
    ...EXCLUDE,
    ...WRITING,
  },
  examples: [['compress app.debug --format zstd --relink app', 'shrink a debug file, and keep its link valid']],
});
