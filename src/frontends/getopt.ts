/** GNU's getopt_long: clustered short options, `--opt=V` and `--opt V`, unique prefixes, and options after operands. */
import { usageError } from '../errors';

export interface GnuOption<State> {
  /** Each letter is a short form. */
  readonly short?: string;
  readonly long: string;
  /** The name of its value, in brackets if that is optional. */
  readonly value?: string;
  readonly help: string;
  readonly apply: (state: State, value: string) => void;
}

export interface OptionTable<State> {
  readonly options: readonly GnuOption<State>[];
  /** GNU's other long options. They are refused, and they make a prefix ambiguous just as they do there. */
  readonly refused: readonly string[];
}

/** Applies the options in order, and returns the operands. */
export function getopt<State>(table: OptionTable<State>, args: readonly string[], state: State): string[] {
  const operands: string[] = [];
  const words = args.values();
  const apply = (typed: string, option: GnuOption<State>, attached: string | undefined): void => {
    if (option.value === undefined && attached !== undefined)
      throw usageError(`option '${typed}' doesn't allow an argument`);
    const isRequired = option.value !== undefined && !option.value.startsWith('[');
    const value = attached ?? (isRequired ? words.next().value : '');
    if (value === undefined) throw usageError(`option '${typed}' requires an argument`);
    option.apply(state, value);
  };
  for (const word of words) {
    if (word === '--') for (const rest of words) operands.push(rest);
    else if (!/^-./s.test(word)) operands.push(word);
    else if (word.startsWith('--')) {
      const [, name = '', attached] = /^--([^=]*)(?:=(.*))?$/s.exec(word) ?? [];
      apply(`--${name}`, findLong(table, name), attached);
    } else {
      for (let at = 1; at < word.length; at++) {
        const option = table.options.find(({ short }) => short?.includes(word.charAt(at)));
        if (!option) throw unsupported(`-${word.charAt(at)}`);
        apply(`-${word.charAt(at)}`, option, (option.value !== undefined && word.slice(at + 1)) || undefined);
        if (option.value !== undefined) break;
      }
    }
  }
  return operands;
}

function findLong<State>({ options, refused }: OptionTable<State>, prefix: string): GnuOption<State> {
  const names = [...options.map(({ long }) => long), ...refused];
  const matches = names.includes(prefix) ? [prefix] : names.filter((name) => name.startsWith(prefix));
  if (matches.length > 1)
    throw usageError(
      `option '--${prefix}' is ambiguous; possibilities: ${matches.map((name) => `'--${name}'`).join(' ')}`,
    );
  const option = options.find(({ long }) => long === matches[0]);
  if (!option) throw unsupported(`--${matches[0] ?? prefix}`);
  return option;
}

function unsupported(option: string): Error {
  return usageError(`option '${option}' is not supported; --help lists those that are`);
}

export function spellingsOf({ short = '', long, value }: GnuOption<never>): string {
  const suffix = value === undefined ? '' : value.startsWith('[') ? `[=${value.slice(1)}` : `=${value}`;
  return [...Array.from(short, (letter) => `-${letter}`), `--${long}${suffix}`].join(', ');
}
