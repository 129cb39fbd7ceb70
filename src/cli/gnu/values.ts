/** The values of objcopy's options. */
import { usageError } from '../../base/errors';
import type { GnuOption } from './getopt';

/** Parses a number as strtoull(3) does: decimal, `0x` hexadecimal or `0` octal. Negative numbers wrap around. */
export function parseNumber(option: string, text: string): bigint {
  const [, sign, digits] = /^([-+]?)(0x[\da-f]+|0[0-7]*|[1-9]\d*)$/i.exec(text) ?? [];
  if (digits === undefined) throw usageError(`--${option} takes a number, not "${text}"`);
  const value = BigInt(digits.replace(/^0(?=\d)/, '0o'));
  if (value >= 1n << 64n) throw usageError(`--${option} takes a number of 64 bits, not ${text}`);
  return BigInt.asUintN(64, sign === '-' ? -value : value);
}

/** Makes an option whose value has the form `LEFT=RIGHT`. */
export function pairOption<State>(
  long: string,
  value: string,
  help: string,
  apply: (state: State, left: string, right: string) => void,
): GnuOption<State> {
  return {
    long,
    value,
    help,
    apply: (state, text) => {
      const [, left, right] = /^([^=]+)=(.+)$/s.exec(text) ?? [];
      if (left === undefined || right === undefined) throw usageError(`--${long} takes ${value}, not "${text}"`);
      apply(state, left, right);
    },
  };
}
