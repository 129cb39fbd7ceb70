/**
 * The `symbolize` operation. It reads addresses or crash logs, finds the files of each build that they mention
 * (`symbolizers.ts`), and has `symbolize/` look up the frames. A log may be an endless pipe, so results go to a
 * listener as soon as they are known. The library function collects them.
 */
import { usageError } from '../../base/errors';
import { Run } from '../../run/run';
import { symbolizeAddresses } from './addresses';
import { withSymbolizers } from './symbolizers';
import type { SymbolizedAddress, SymbolizeListener, SymbolizeOptions, SymbolizeResult } from './types';

export { describeFrames } from './source-frames';

/**
 * Finds the function, file and line of addresses, or of the frames in crash logs. An unknown address is not an error.
 */
export async function symbolize(options: SymbolizeOptions): Promise<SymbolizeResult> {
  const addresses: SymbolizedAddress[] = [];
  const warnings: string[] = [];
  const result = { addresses, warnings };
  await symbolizeTo(
    options,
    {
      answer: (answer) => addresses.push(answer),
      warn: (file, warning) => warnings.push(file === null ? warning : `${file}: ${warning}`),
    },
    result,
  );
  return result;
}

/** `partial` is what a `BatchError` carries if some log cannot be read. */
export async function symbolizeTo(
  options: SymbolizeOptions,
  listener: SymbolizeListener,
  partial?: unknown,
): Promise<void> {
  const { target, inputs = [] } = options;
  if (inputs.length === 0) throw usageError(`symbolize needs ${target === undefined ? 'logs' : 'addresses'} as inputs`);
  if (target !== undefined && options.modules?.length)
    throw usageError('--module is for logs, and cannot be used with -e');
  const warn = (file: string | null, warning: string): void => listener.warn(file, warning);
  await Run.start(options, target ?? null, (run) =>
    withSymbolizers(run, options, { warn, miss: warn }, async (symbolizers) => {
      if (target !== undefined) await symbolizeAddresses(await symbolizers.ofOperand(target), options, listener);
      else await (await import('./logs')).symbolizeLogs(run, symbolizers, options, listener);
      return partial;
    }),
  );
}
