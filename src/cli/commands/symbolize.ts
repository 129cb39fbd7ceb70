import { SYMBOLIZE } from '../../api/verbs/symbolize';
import type { SymbolizeOptions, SymbolizeResult } from '../../ops/symbolize/types';
import { command } from '../command';
import { STDOUT, writeBytes } from '../output';
import { Ui, type UiOptions } from '../ui';

/** Without `--json`, results are printed as they come and are not kept. Only the exit code has to be remembered. */
type ResultOrSummary = SymbolizeResult | { readonly isAllNamed: boolean };

export const symbolizeCommand = command(SYMBOLIZE, {
  async run(values, operands): Promise<ResultOrSummary> {
    const options: SymbolizeOptions & UiOptions = { ...values, inputs: operands.length > 0 ? operands : ['-'] };
    return options.json ? (await import('../../ops/symbolize')).symbolize(options) : printAsItComes(options);
  },
  report(result, ui) {
    if ('warnings' in result) ui.warn(null, result.warnings);
    else if (ui.options.quiet && !result.isAllNamed)
      ui.explain('symbolize', 'some addresses have no function name; run without --quiet to see any warnings');
  },
  isNo: (result) => ('isAllNamed' in result ? !result.isAllNamed : !result.addresses.every(hasName)),
});

function hasName({ frames }: SymbolizeResult['addresses'][number]): boolean {
  return frames.some((frame) => frame.function !== null);
}

async function printAsItComes(options: SymbolizeOptions & UiOptions): Promise<ResultOrSummary> {
  const { describeFrames, symbolizeTo } = await import('../../ops/symbolize');
  const ui = new Ui(options);
  const summary = { isAllNamed: true };
  const print = (bytes: Buffer): void => {
    // The reader has closed the pipe. The input may never end, so the process stops here.
    if (!writeBytes(STDOUT, bytes)) process.exit(0);
  };
  await symbolizeTo(options, {
    text: print,
    warn: (file, warning) => ui.warn(file, [warning]),
    answer(answer) {
      summary.isAllNamed &&= hasName(answer);
      const { address, frames, logged } = answer;
      if (logged || address === null) return;
      const lines = describeFrames(frames).map(
        (line, index) => `${index === 0 ? address : ' '.repeat(address.length)}  ${line}\n`,
      );
      print(Buffer.from(lines.join('')));
    },
  });
  return summary;
}
