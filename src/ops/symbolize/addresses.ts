/** Looks up a list of addresses in one build, for `symbolize -e`. */
import { checkAborted, usageError } from '../../base/errors';
import { count, hex } from '../../base/quantities';
import type { Symbolizer } from '../../symbolize/symbolizer';
import { readPieces, STANDARD_INPUT } from './input';
import { hasFunctionName, toSourceFrames } from './source-frames';
import type { SymbolizeListener, SymbolizeOptions } from './types';

/**
 * Beside white space and commas, these are the line ends of JSON and syslog, and the Ctrl-Z with which DOS ends a file.
 */
// eslint-disable-next-line no-control-regex
const SEPARATOR = /[\s,;\x1a]+|\\[nr]|#01[25]/;

export async function symbolizeAddresses(
  build: Symbolizer | undefined,
  options: SymbolizeOptions,
  listener: SymbolizeListener,
): Promise<void> {
  const unnamed = new Map<string, { first: bigint; total: number }>();
  for await (const words of batchesOf(options)) {
    checkAborted(options.signal, null);
    const addresses = words.flatMap((word) => parseAddress(word) ?? []);
    const answers = await build?.framesOfEach(addresses);
    addresses.forEach((address, index) => {
      const frames = toSourceFrames(answers?.[index], options);
      listener.answer({ address: hex(address), frames });
      if (!build || hasFunctionName(frames)) return;
      const reason = build.holdsCodeAt(address) ? 'no symbol or DWARF covers that code' : 'it has no code there';
      const { first = address, total = 0 } = unnamed.get(reason) ?? {};
      unnamed.set(reason, { first, total: total + 1 });
    });
  }
  for (const [reason, { first, total }] of unnamed) {
    const others = total > 1 ? ` and ${count(total - 1, 'other address', 'other addresses')}` : '';
    listener.warn(options.target ?? null, `no name for ${hex(first)}${others}: ${reason}`);
  }
}

async function* batchesOf({ inputs = [], signal }: SymbolizeOptions): AsyncGenerator<readonly string[]> {
  const wordsOf = (operands: readonly string[]): string[] => operands.flatMap((operand) => operand.split(SEPARATOR));
  let start = 0;
  for (let end; (end = inputs.indexOf(STANDARD_INPUT, start)) >= 0; start = end + 1) {
    yield wordsOf(inputs.slice(start, end));
    yield* readPieces(SEPARATOR, signal);
  }
  yield wordsOf(inputs.slice(start));
}

/**
 * Parses an address, which may be an item of a JSON array. It returns undefined for punctuation alone. `[4409` is
 * refused, since a number in JSON is decimal.
 */
function parseAddress(word: string): bigint | undefined {
  const start = word.slice(0, 64);
  if (word === start) {
    const digits = /^(?:\[?["']|\[(?=0x))?(?:0x)?0*([0-9a-f]{1,16})["']?\]?$/i.exec(word)?.[1];
    if (digits !== undefined) return BigInt(`0x${digits}`);
    if (/^[[\]"']*$/.test(word)) return undefined;
  }
  throw usageError(`"${start}" is not an address in hex; to read a log, leave out -e`);
}
