/**
 * File, section and symbol names are bytes, and need not be UTF-8. To survive as strings, each byte that is not
 * part of a valid sequence becomes the lone surrogate U+DC00 + byte, as in Python's "surrogateescape".
 */

const ESCAPE_BASE = 0xdc00;
const ESCAPED_BYTE = /([\udc80-\udcff])/u;
/** Node's own decoding replaces an invalid byte with this character. */
export const REPLACEMENT = '\ufffd';

export function decodeName(bytes: Buffer, start = 0, end = bytes.length): string {
  const text = bytes.toString('utf8', start, end);
  if (!text.includes(REPLACEMENT)) return text;

  let name = '';
  for (let at = start; at < end;) {
    const lead = bytes.readUInt8(at);
    const length = lead < 0xc2 ? 1 : lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
    const sequence = bytes.subarray(at, Math.min(at + length, end));
    const character = sequence.toString('utf8');
    const isValid = Buffer.from(character).equals(sequence);
    name += isValid ? character : String.fromCharCode(ESCAPE_BASE + lead);
    at += isValid ? sequence.length : 1;
  }
  return name;
}

export function hasEscapedBytes(name: string): boolean {
  return ESCAPED_BYTE.test(name);
}

export function encodeName(name: string): Buffer {
  if (!hasEscapedBytes(name)) return Buffer.from(name);
  const parts = name.split(ESCAPED_BYTE);
  return Buffer.concat(
    parts.map((part, i) => (i % 2 ? Buffer.of(part.charCodeAt(0) - ESCAPE_BASE) : Buffer.from(part))),
  );
}

/**
 * Replaces each unpaired surrogate with U+FFFD, unless it stands for a byte. Text from JSON or UTF-16 may have them.
 */
export function wellFormed(text: string): string {
  return text.replace(/[\ud800-\udc7f\udd00-\udfff]/gu, REPLACEMENT);
}

/** Parses JSON from a file, and makes its strings well-formed. */
export function parseJson(text: string): unknown {
  // eslint-disable-next-line no-restricted-properties
  return JSON.parse(text, (_, value: unknown) => (typeof value === 'string' ? wellFormed(value) : value));
}

export function sizeOfName(name: string): number {
  return hasEscapedBytes(name) ? encodeName(name).length : Buffer.byteLength(name);
}

/** Returns the NUL-terminated name at `offset`, or undefined if it does not end inside `table`. */
export function nameAt(table: Buffer, offset: number): string | undefined {
  const end = offset < table.length ? table.indexOf(0, offset) : -1;
  return end < 0 ? undefined : decodeName(table, offset, end);
}

/** Compares two names in an order that does not depend on the locale. */
export function compareNames(a: string, b: string): number {
  return a < b ? -1 : a > b ? 1 : 0;
}

/** Makes text safe for a terminal: control characters, direction overrides and stray bytes become escapes. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\u2028-\u202e\u2066-\u2069\ud800-\udfff]/gu, (character) => {
    const code = character.charCodeAt(0) - (hasEscapedBytes(character) ? ESCAPE_BASE : 0);
    return code > 0xff ? `\\u${code.toString(16)}` : `\\x${code.toString(16).padStart(2, '0')}`;
  });
}

/** Tells whether a name is a single path component, and so cannot lead into another directory. */
export function isPlainName(name: string): boolean {
  return name !== '' && name !== '.' && name !== '..' && !/[/\0]/.test(name);
}
