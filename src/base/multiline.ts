/**
 * Messages of several lines. A name in a message may hold line breaks too, and a terminal must show those as escapes,
 * or the name could pose as a line of output. So every message gets its own breaks from here: a plain "\n" in one is
 * printed as `\x0a`.
 */

/** An array is indented one step deeper than what is around it. */
export type Lines = readonly (string | Lines)[];

let lineBreak = '\n';

/** As in `multiline('not found', places)`. */
export function multiline(...lines: Lines): string {
  const flatten = (nested: Lines, indent: string): string[] =>
    nested.flatMap((line) => (typeof line === 'string' ? indent + line : flatten(line, `${indent}  `)));
  return flatten(lines, '').join(lineBreak);
}

/**
 * For an executable, before it does anything. From then on a message's own breaks bear a mark that no input can guess,
 * and must go through `linesOf` on their way out. The library never marks them.
 */
export function markLineBreaks(mark = `\0${Math.random().toString(36)}\n`): void {
  lineBreak = mark;
}

/** For a worker thread to pass to `markLineBreaks`, since its messages are printed by this one. */
export function lineBreakInUse(): string {
  return lineBreak;
}

export function linesOf(message: string): string[] {
  return message.split(lineBreak);
}
