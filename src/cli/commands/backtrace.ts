import { BACKTRACE } from '../../api/verbs/backtrace';
import type { BacktraceResult } from '../../ops/backtrace/types';
import { command } from '../command';
import { STDOUT, write } from '../output';

/** It is loaded with the operation, since `report` cannot wait for it. */
let text: typeof import('../../ops/backtrace/text') | undefined;

export const backtraceCommand = command(BACKTRACE, {
  async run(options, [file]) {
    text = await import('../../ops/backtrace/text');
    return (await import('../../ops/backtrace')).backtrace({ ...options, file });
  },
  report(result, ui) {
    ui.warn(null, result.warnings);
    if (text && !ui.options.json) write(STDOUT, `${text.backtraceLines(result, ui.options.verbose).join('\n')}\n`);
  },
  isNo: ({ threads: [first] }: BacktraceResult) =>
    first?.endedEarly !== null || first.frames.some((frame) => frame.function === null),
});
