/** Reads an address as GNU addr2line does: a hex number, or `SYMBOL+OFFSET`. Whatever follows either is ignored. */

const HIGHEST = 2n ** 64n - 1n;

/** An unknown symbol counts as zero and is no error, since perf sends a comma to see where an answer ends. */
export function parseAddress(word: string, addressOf: (symbol: string) => bigint | undefined): bigint {
  const text = word.trim();
  // A word such as `face` could be either, and is a symbol only if it has an offset.
  const isNumber = /^\d/.test(text) || (/^[a-f]/i.test(text) && !text.includes('+'));
  if (isNumber) return atMostHighest(BigInt(`0x${/^(?:0x)?([0-9a-f]+)/i.exec(text)?.[1] ?? 0}`));
  const [, name = '', offset = ''] = /^([^\s+]*)\s*(?:\+(.*))?/.exec(text) ?? [];
  // glibc's backtraces spell an address as an offset without a symbol: `+0x11c9`.
  const start = name === '' ? 0n : addressOf(name);
  return start === undefined ? 0n : start + parseOffset(offset);
}

/** Reads a number as C does: hex after `0x`, octal after `0`, and otherwise decimal. */
function parseOffset(text: string): bigint {
  const [, sign, digits = '0'] = /^\s*([+-]?)(0x[0-9a-f]+|0[0-7]*|\d+)/i.exec(text) ?? [];
  const value = atMostHighest(BigInt(digits.replace(/^0(?=\d)/, '0o')));
  return sign === '-' ? -value : value;
}

function atMostHighest(value: bigint): bigint {
  return value > HIGHEST ? HIGHEST : value;
}
