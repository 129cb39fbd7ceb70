import { SYMBOLIZE } from '../../api/verbs/symbolize';
import type { SymbolizeOptions, SymbolizeResult } from '../../ops/symbolize/types';
import { command } from '../command';
import { STDOUT, writeBytes } from '../output';
import { Ui, type UiOptions } from '../ui';

/** Text is printed as it comes, and then nothing of it is kept. */
type Outcome = SymbolizeResult | { readonly isAllNamed: boolean };

export const symbolizeCommand = command(SYMBOLIZE, {
  async run(values, operands): Promise<Outcome> {
    const options: SymbolizeOptions & UiOptions = { ...values, inputs: operands.length > 0 ? operands : ['-'] };
    return options.json ? (await import('../../ops/symbolize')).symbolize(options) : printAsItComes(options);
  },
  report(outcome, ui) {
    if ('warnings' in outcome) ui.warn(null, outcome.warnings);
  },
  isNo: (outcome) => ('isAllNamed' in outcome ? !outcome.isAllNamed : !outcome.addresses.every(hasName)),
});

function hasName({ frames }: SymbolizeResult['addresses'][number]): boolean {
  return frames.some((frame) => frame.function !== null);
}

async function printAsItComes(options: SymbolizeOptions & UiOptions): Promise<Outcome> {
  const { describeFrames, symbolizeTo } = await import('../../ops/symbolize');
  const ui = new Ui(options);
  const outcome = { isAllNamed: true };
  const print = (bytes: Buffer): void => {
    // Nobody reads on, and the input may have no end.
    if (!writeBytes(STDOUT, bytes)) process.exit(0);
  };
  await symbolizeTo(options, {
    text: print,
    warn: (file, warning) => ui.warn(file, [warning]),
    answer(answer) {
      outcome.isAllNamed &&= hasName(answer);
      const { address, frames, logged } = answer;
      if (logged || address === null) return;
      const lines = describeFrames(frames).map(
        (line, index) => `${index === 0 ? address : ' '.repeat(address.length)}  ${line}\n`,
      );
      print(Buffer.from(lines.join('')));
    },
  });
  return outcome;
}
