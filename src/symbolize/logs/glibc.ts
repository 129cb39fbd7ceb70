/**
 * Parses the output of glibc's `backtrace_symbols`, which has unadjusted return addresses and no build-ids:
 *
 *     ./app(+0x11c9)[0x55d0c2a1b1c9]       an address as linked
 *     libx.so(parse+0x1c)[0x7f3a1c2011c9]  an offset from an exported function
 *     ./app[0x4011c9]                      a program that lies where it was linked
 *
 * There may be a space before the `[`, and empty brackets in the last form.
 */
import { type LogFormat, type LoggedFrame, parseHex } from './frame';

const PC = /^\[0x([0-9a-f]{4,16})\]$/;
const PLACE = /^\((?:([^ +]*)\+(?:0x)?([0-9a-f]{1,16}))?\)$/;
const MAX_GUESSES = 4;

export const glibcFormat: LogFormat = (line) => {
  const pcAt = line.endsWith(']') ? line.lastIndexOf('[0x') : -1;
  const digits = pcAt > 0 && PC.exec(line.slice(pcAt))?.[1];
  if (!digits) return undefined;
  const head = line.slice(0, line[pcAt - 1] === ' ' ? pcAt - 1 : pcAt);
  const placeAt = head.endsWith(')') ? head.lastIndexOf('(') : head.length;
  const place = placeAt === head.length ? [] : PLACE.exec(head.slice(placeAt));
  const paths = pathsAtEndOf(head.slice(0, Math.max(placeAt, 0)));
  if (!place || paths.length === 0) return undefined;
  const [, symbol, offset] = place;
  // Much other text ends in a number in square brackets. So a frame without an offset must have a path, or fill the
  // line.
  if (offset === undefined && !paths[0]?.includes('/') && line !== `${paths[0]}[0x${digits}]`) return undefined;

  const pc = parseHex(digits);
  const base: LoggedFrame['base'] = symbol ? { symbol } : 'linked';
  return [{ module: { paths }, base, offset: offset ? parseHex(offset) : pc, isReturnAddress: true, pc, symbol }];
};

/**
 * Guesses the path, since a program may print any prefix. The path is the last word, or starts at an earlier word that
 * looks like a path.
 */
function pathsAtEndOf(text: string): string[] {
  const lastWord = Math.max(text.lastIndexOf(' '), text.lastIndexOf('\t')) + 1;
  if (lastWord === text.length) return [];
  const starts = Array.from(text.slice(0, lastWord).matchAll(/(?<![^ \t])\.{0,2}\//g), ({ index }) => index);
  return [...starts.slice(-MAX_GUESSES), lastWord].map((start) => text.slice(start));
}
