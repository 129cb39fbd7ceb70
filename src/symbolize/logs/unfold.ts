/**
 * Recovers the lines that a program printed from one line of a stored log. On its way to the log, a report may have
 * been put into a JSON string, folded onto one line by syslog, coloured, or pasted from a web page. Text is Latin-1
 * here, with one character for each byte.
 */

/** rsyslog writes a control character as `#` and three octal digits. `#012 pc` is a frame of a tombstone instead. */
const SYSLOG_ESCAPE = /#(01[125]|033)(?! +pc )/g;
/** A line holds quoted strings if it has a JSON key or a `key="value"`, starts with a string, or has a `\n`. */
const HAS_STRINGS = /": ?["[]|="|^[\s[]*"|\\n/;
const QUOTE_OR_ESCAPE = /"|(?:\\u[0-9a-fA-F]{4})+|\\["\\/nrt]/g;
const ESCAPES: Readonly<Record<string, string>> = { '"': '\n', '\\n': '\n', '\\r': '\r', '\\t': '\t' };
/** A container's log wraps a program's JSON in JSON, and a collector may wrap that again. */
const MAX_NESTING = 3;

/** These are colours, the UTF-8 byte-order mark, and the Ctrl-Z with which DOS ends a file. */
// eslint-disable-next-line no-control-regex
const INVISIBLE = /\x1b\[[\d;]{0,32}m|\xef\xbb\xbf|\x1a/g;
const TAB_OR_NO_BREAK_SPACE = /\t|\xc2\xa0/g;
/** Some loggers turn each line end into a space, so a numbered frame or a module of systemd's also starts a line. */
const LINE_END = /[\r\n]| (?=#\d{1,6} {1,4}(?:0x|pc )|Module )/;

/** Most lines of a large log have nothing that the patterns above could match. */
const MAY_NEED_WORK = /[^ -~]|["#\\]| Module /;

export function unfold(line: string): string[] {
  if (!MAY_NEED_WORK.test(line)) return [withoutTrailingSpace(line)];
  const text = line.replace(SYSLOG_ESCAPE, (_, code: string) => String.fromCharCode(parseInt(code, 8)));
  return unquote(text, MAX_NESTING)
    .replace(INVISIBLE, '')
    .replace(TAB_OR_NO_BREAK_SPACE, ' ')
    .split(LINE_END)
    .map(withoutTrailingSpace)
    .filter((part) => part !== '');
}

/** Puts each string on lines of its own, and decodes its escapes. The JSON need not be whole, since logs get cut. */
function unquote(text: string, depth: number): string {
  if (depth === 0 || !HAS_STRINGS.test(text)) return text;
  const lines = text.replace(QUOTE_OR_ESCAPE, decodeEscape).split('\n');
  return lines.map((line) => unquote(line, depth - 1)).join('\n');
}

function decodeEscape(escape: string): string {
  if (!escape.startsWith('\\u')) return ESCAPES[escape] ?? escape.slice(1);
  const characters = escape.replace(/\\u(....)/g, (_, code: string) => String.fromCharCode(parseInt(code, 16)));
  return Buffer.from(characters).toString('latin1');
}

/** `trimEnd` would also take the byte 0xa0, which ends many UTF-8 characters. */
function withoutTrailingSpace(line: string): string {
  let end = line.length;
  while (line[end - 1] === ' ') end--;
  return line.slice(0, end);
}
