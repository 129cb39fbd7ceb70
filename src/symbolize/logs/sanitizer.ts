/**
 * Parses the frames of clang's and gcc's sanitizers:
 *
 *     #1 0x55d0c2a1b1c9 in parse (/opt/app+0x11c9) (BuildId: 3f2a9c0d)
 *
 * The name is optional, ThreadSanitizer prints no address, and gcc's sanitizers print no build-id. The runtime has
 * already moved each return address back into its call instruction.
 */
import { type LogFormat, openingBracketBefore, parseHex } from './frame';

const NUMBER = /(?:^|[ \t])#\d{1,6} /;
const NAME = /#\d{1,6} 0x[0-9a-f]{1,16} (?:in )?([^ ].*)/;
const OFFSET = /\+0x([0-9a-f]{1,16})\)(?: \(BuildId: ([0-9a-f]+)\))?/;

export const sanitizerFormat: LogFormat = (line) => {
  const match = NUMBER.test(line) && OFFSET.exec(line);
  const start = match ? openingBracketBefore(line, match.index) : -1;
  if (!match || line[start - 1] !== ' ' || start + 1 === match.index) return undefined;
  const [, offset = '', buildId] = match;
  const module = { paths: [line.slice(start + 1, match.index)], buildId };
  const symbol = NAME.exec(line.slice(0, start - 1))?.[1];
  return [{ module, base: 'linked', offset: parseHex(offset), isReturnAddress: false, symbol }];
};
