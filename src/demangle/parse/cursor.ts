/** Reads the characters, numbers and identifiers of a mangled name. */
import { giveUp } from '../limits';

export function isDigit(character: string): boolean {
  return character >= '0' && character <= '9';
}

export class Cursor {
  private at = 0;

  constructor(private readonly text: string) {}

  /** Returns a character without consuming it. Past the end, that is the empty string. */
  peek(ahead = 0): string {
    return this.at + ahead < this.text.length ? this.text.charAt(this.at + ahead) : '';
  }

  /** Returns the next two characters, which is the length of most codes. */
  peekCode(): string {
    return this.text.slice(this.at, this.at + 2);
  }

  skip(count: number): void {
    this.at += count;
  }

  /** Consumes `code` if it comes next. */
  accept(code: string): boolean {
    if (this.text.charCodeAt(this.at) !== code.charCodeAt(0)) return false;
    if (code.length > 1 && !this.text.startsWith(code, this.at)) return false;
    this.at += code.length;
    return true;
  }

  expect(code: string): void {
    if (!this.accept(code)) giveUp();
  }

  /** Consumes what a sticky regular expression matches here, which may be nothing. */
  match(pattern: RegExp): string {
    const start = (pattern.lastIndex = this.at);
    if (pattern.test(this.text)) this.at = pattern.lastIndex;
    return this.text.slice(start, this.at);
  }

  /** Reads a <number> that counts something, and so has no sign. */
  count(): number {
    const start = this.at;
    let value = 0;
    for (let digit; (digit = this.text.charCodeAt(this.at) - 0x30) >= 0 && digit <= 9; this.at++)
      value = value * 10 + digit;
    return this.at > start && value < 2 ** 32 ? value : giveUp();
  }

  /** Reads `[<number>] _`, by which the ABI numbers things: `_` is 0, `0_` is 1, and so on. */
  index(): number {
    const index = this.peek() === '_' ? 0 : this.count() + 1;
    this.expect('_');
    return index;
  }

  /** Reads `[<seq-id>] _`, which is like `index` but in base 36. */
  sequenceIndex(): number {
    if (this.accept('_')) return 0;
    let value = 0;
    do {
      const code = this.text.charCodeAt(this.at++);
      if (code >= 0x30 && code <= 0x39) value = value * 36 + code - 0x30;
      else if (code >= 0x41 && code <= 0x5a) value = value * 36 + code - 0x41 + 10;
      else giveUp();
    } while (!this.accept('_'));
    return value < 2 ** 32 ? value + 1 : giveUp();
  }

  /** Reads a <number> as text, since it may have 128 bits. An `n` before it is a minus sign. */
  integer(): string {
    return (this.accept('n') ? '-' : '') + (this.match(/\d+/y) || giveUp());
  }

  /** <source-name> ::= <positive length number> <identifier> */
  sourceName(): string {
    const length = this.count();
    if (length === 0 || this.at + length > this.text.length) giveUp();
    return this.text.slice(this.at, (this.at += length));
  }
}
