// DWARF from bytes that a test spells out.
import { Dwarf } from '../../src/dwarf/dwarf';
import { Sections } from '../../src/dwarf/sections';
import { Format } from '../../src/elf/format';
import { BufferSource } from '../../src/io/source';

export const LITTLE = new Format(true, true);
export const BIG = new Format(false, false);

/** Hex digits and 'strings', each of which gets its NUL. `#` starts a comment. */
export function bytes(text) {
  const words = text.replace(/#.*/g, '').match(/'[^']*'|\w+/g) ?? [];
  return Buffer.concat(
    words.map((word) => (word[0] === "'" ? Buffer.from(`${word.slice(1, -1)}\0`) : Buffer.from(word, 'hex'))),
  );
}

/** Puts the little-endian length of a unit or table in front. */
export function withLength(text) {
  const length = Buffer.alloc(4);
  length.writeUInt32LE(bytes(text).length);
  return `${length.toString('hex')} ${text}\n`;
}

export function section(text, { name = '.debug_info', format = LITTLE, ...rest } = {}) {
  return { name, format, source: new BufferSource('test', Buffer.isBuffer(text) ? text : bytes(text)), ...rest };
}

/** `texts` are by the part of a section's name after `.debug_`. */
export function sections(texts, { alt, ...options } = {}) {
  const entries = Object.entries(texts).map(([name, text]) => [
    `.debug_${name}`,
    [section(text, { name: `.debug_${name}`, ...options })],
  ]);
  return new Sections(new BufferSource('test', Buffer.alloc(0)), new Map(entries), alt);
}

export function dwarf(texts, options) {
  return new Dwarf(sections(texts, options));
}

/** A DWARF 5 unit with 4-byte addresses. Its root entry is at 0x0c. */
export const unit5 = (entries) => withLength(`0500 01 04 00000000 ${entries}`);
/** The same in DWARF 4. Its root entry is at 0x0b. */
export const unit4 = (entries, addressSize = '04') => withLength(`0400 00000000 ${addressSize} ${entries}`);
