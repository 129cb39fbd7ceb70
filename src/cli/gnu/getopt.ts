/** The option tables of the front ends. As in GNU's tools, a long option may be cut to any unique prefix. */
import { DbgtoolError, usageError } from '../../base/errors';
import { tokenize } from '../tokenize';

export interface GnuOption<State> {
  /** The option's short forms, one letter each. */
  readonly short?: string;
  readonly long: string;
  /** Other long names, which the help leaves out. */
  readonly aliases?: readonly string[];
  /** The name of the option's value. It is in brackets if the value is optional. */
  readonly value?: string;
  /** The name of the value that the short forms require, if that of the long form is optional. */
  readonly shortValue?: string;
  readonly help: string;
  readonly apply: (state: State, value: string) => void;
}

export interface OptionTable<State> {
  readonly options: readonly GnuOption<State>[];
  /**
   * GNU's long options that are not supported. They are listed so that a prefix is ambiguous just where it is for GNU.
   */
  readonly refused: readonly string[];
}

/** Applies the options in order, and returns the operands. If one is unsupported, none is applied. */
export function getopt<State>(table: OptionTable<State>, args: readonly string[], state: State): string[] {
  const operands: string[] = [];
  const lookUp = (spelling: string): GnuOption<State> =>
    spelling.startsWith('--') ? findLong(table, spelling.slice(2)) : findShort(table, spelling.slice(1));
  for (const token of [...tokenize<GnuOption<State>>(args, { lookUp, valueOf })]) {
    if (typeof token === 'string') {
      operands.push(token);
      continue;
    }
    const { option, spelling, value } = token;
    if (valueOf(option) === 'none' && value !== undefined)
      throw usageError(`option '${spelling}' doesn't allow an argument`);
    if (valueOf(option) === 'required' && value === undefined)
      throw usageError(`option '${spelling}' requires an argument`);
    option.apply(state, value ?? '');
  }
  return operands;
}

function valueOf({ value }: GnuOption<never>): 'none' | 'optional' | 'required' {
  return value === undefined ? 'none' : value.startsWith('[') ? 'optional' : 'required';
}

function findShort<State>({ options }: OptionTable<State>, letter: string): GnuOption<State> {
  const option = options.find(({ short }) => short?.includes(letter));
  if (!option) throw unsupported(`-${letter}`);
  // Only the long form takes an optional value: `-Cfi` is three options.
  return valueOf(option) === 'optional' ? { ...option, value: option.shortValue } : option;
}

function findLong<State>({ options, refused }: OptionTable<State>, prefix: string): GnuOption<State> {
  const namesOf = ({ long, aliases = [] }: GnuOption<State>): string[] => [long, ...aliases];
  const exact = options.find((option) => namesOf(option).includes(prefix));
  if (exact) return exact;
  const matches = options.filter((option) => namesOf(option).some((name) => name.startsWith(prefix)));
  const others = refused.filter((name) => name.startsWith(prefix));
  const [option] = matches;
  if (!option || others.includes(prefix)) throw unsupported(`--${others.length === 1 ? others[0] : prefix}`);
  if (matches.length + others.length === 1) return option;
  const names = [...matches.map(({ long }) => long), ...others].map((name) => `'--${name}'`);
  throw usageError(`option '--${prefix}' is ambiguous; possibilities: ${names.join(' ')}`);
}

function unsupported(option: string): Error {
  return new DbgtoolError('unsupported', null, `option '${option}' is not supported; --help lists those that are`);
}

export function spellingsOf({ short = '', long, value }: GnuOption<never>): string {
  const suffix = value === undefined ? '' : value.startsWith('[') ? `[=${value.slice(1)}` : `=${value}`;
  return [...Array.from(short, (letter) => `-${letter}`), `--${long}${suffix}`].join(', ');
}
