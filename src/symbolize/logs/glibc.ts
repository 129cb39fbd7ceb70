/**
 * Parses the output of glibc's `backtrace_symbols`, which has unadjusted return addresses and no build-ids:
 *
 *     ./app(+0x11c9)[0x55d0c2a1b1c9]       an address as linked
 *     libx.so(parse+0x1c)[0x7f3a1c2011c9]  an offset from an exported function, whose name may have been demangled
 *     ./app[0x4011c9]                      a program that lies where it was linked
 *
 * There may be a space before the `[`, and empty brackets in the last form. Programs log these strings in their own
 * ways, so a line can have several frames, and any text around them.
 */
import { type LogFormat, type LoggedFrame, openingBracketBefore, parseHex } from './frame';

const PC = / ?\[0x([0-9a-f]{4,16})\]/g;
const OFFSET = /^\+(?:0x)?([0-9a-f]{1,16})$/;
const MAX_GUESSES = 4;

export const glibcFormat: LogFormat = (line) => {
  if (!line.includes('[0x')) return undefined;
  const frames: LoggedFrame[] = [];
  let start = 0;
  for (const { 0: text, 1: digits = '', index } of line.matchAll(PC)) {
    const head = line.slice(start, index);
    start = index + text.length;
    const frame = parseFrame(head, parseHex(digits));
    if (frame && isCredible(frame, head, text, start === line.length)) frames.push(frame);
  }
  return frames.length > 0 ? frames : undefined;
};

/**
 * Much other text has a number in square brackets. So a frame without an offset needs a path, and must end the line or
 * be spaced as glibc does it. With only a file name, it must do both, and have nothing before it.
 */
function isCredible({ module }: LoggedFrame, head: string, address: string, endsLine: boolean): boolean {
  if (head.endsWith(')') && !head.endsWith('()')) return true;
  const isSpacedAsGlibc = head.endsWith('()') || address.startsWith('[');
  if (module?.paths[0]?.includes('/')) return isSpacedAsGlibc || endsLine;
  return isSpacedAsGlibc && endsLine && !head.includes(' ');
}

/** `head` is the text before the address in square brackets. */
function parseFrame(head: string, pc: bigint): LoggedFrame | undefined {
  const placeAt = head.endsWith(')') ? openingBracketBefore(head, head.length - 1) : head.length;
  const paths = pathsAtEndOf(head.slice(0, Math.max(placeAt, 0)));
  if (paths.length === 0) return undefined;
  const frame: LoggedFrame = { module: { paths }, base: 'linked', offset: pc, isReturnAddress: true, pc };
  const place = head.slice(placeAt + 1, -1);
  if (place === '') return frame;
  const symbol = place.slice(0, Math.max(place.lastIndexOf('+'), 0));
  const offset = OFFSET.exec(place.slice(symbol.length))?.[1];
  return offset ? { ...frame, base: symbol ? { symbol } : 'linked', offset: parseHex(offset) } : undefined;
}

/**
 * Guesses the path, since a program may print any prefix. The path is the last word, starts at an earlier word that
 * looks like a path, or follows punctuation within the last word, as in `frame=./app`.
 */
function pathsAtEndOf(text: string): string[] {
  const lastWord = text.lastIndexOf(' ') + 1;
  if (lastWord === text.length) return [];
  const starts = Array.from(text.slice(0, lastWord).matchAll(/(?<![^ ])\.{0,2}\//g), ({ index }) => index);
  const inWord = Array.from(
    text.slice(lastWord).matchAll(/["'=,;:|[\]](?=[\w./])/g),
    ({ index }) => lastWord + index + 1,
  );
  return [...starts.slice(-MAX_GUESSES), lastWord, ...inWord.slice(-MAX_GUESSES)].map((start) => text.slice(start));
}
