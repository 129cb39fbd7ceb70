/**
 * Messages of several lines. A file name inside a message may hold a newline too. A terminal must show that as `\x0a`,
 * or the name could pose as a line of output. So a message's own line breaks are written as `LINE_BREAK`, which no name
 * can hold. The command line splits a message with `linesOf`, and escapes each line. JSON output and the library turn
 * the breaks into plain newlines with `withPlainLineBreaks`.
 */

/**
 * This is a newline followed by half a surrogate pair. It is not valid Unicode, so decoding bytes as UTF-8 or Latin-1
 * never yields it, and `decodeName` yields only the halves from U+DC80 up. JSON and UTF-16 can spell it, so text from
 * those goes through `wellFormed`.
 */
const LINE_BREAK = '\n\udc0a';

/** The lines of a message. A nested array is indented one step deeper than the lines around it. */
export type Lines = readonly (string | Lines)[];

/** Joins lines into one message, as in `multiline('not found', places)`. */
export function multiline(...lines: Lines): string {
  const flatten = (nested: Lines, indent: string): string[] =>
    nested.flatMap((line) => (typeof line === 'string' ? indent + line : flatten(line, `${indent}  `)));
  return flatten(lines, '').join(LINE_BREAK);
}

export function linesOf(message: string): string[] {
  return message.split(LINE_BREAK);
}

/** Copies a message, or plain data that holds messages, with an ordinary newline for each line break. */
export function withPlainLineBreaks<T>(value: T): T {
  if (typeof value === 'string') return value.replaceAll(LINE_BREAK, '\n') as T;
  if (Array.isArray(value)) return value.map(withPlainLineBreaks) as T;
  if (typeof value !== 'object' || value === null) return value;
  return Object.fromEntries(Object.entries(value).map(([key, field]) => [key, withPlainLineBreaks(field)])) as T;
}
