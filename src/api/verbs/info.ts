import { verb } from '../verb';

export const INFO = verb({
  name: 'info',
  operands: ['FILE...'],
  summary: 'show the kind, ids and links of a file, and where its bytes go',
  options: {},
  examples: [
    ['info app', 'describe app'],
    ['info -v app.debug', 'list every section and split unit too'],
  ],
});
