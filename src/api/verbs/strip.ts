import { EXCLUDE, REWRITING, STRIPPING, WRITING } from '../shared-options';
import { verb } from '../verb';

export const STRIP = verb({
  name: 'strip',
  operands: ['FILE|DIR...'],
  summary: 'remove debug info and symbols, and keep no copy',
  details: 'It takes ELF files and static archives. An existing .gnu_debuglink is kept.',
  options: { ...REWRITING, ...STRIPPING, ...EXCLUDE, ...WRITING },
  examples: [
    ['strip app', 'remove all debug info and symbols'],
    ['strip libfoo.a', 'remove the debug info of each member'],
  ],
});
