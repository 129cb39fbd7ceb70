/**
 * The command line and the library offer the same operations, and must agree about their options. So each operation is
 * described once, as data: a verb (`verbs/`) has a name, operands, a table of options, and examples. The parser, the
 * help, the man page and the library's argument checks are all made from that table.
 *
 * An operand is a positional argument. An option has a name in the library (`debugDirs`) and a flag on the command line
 * (`--debug-dir`).
 */
import { usageError } from '../base/errors';
import type { PrefixMap } from '../base/prefix-map';

/** The headings of a command's help, in the order in which they are shown. */
export const OPTION_GROUPS = [
  'Where debug files go',
  'Stripping',
  'Compression',
  'Finding debug info',
  'Writing',
  'General',
] as const;

export interface Option {
  /** `off` is a flag such as `--no-link`, which sets its option to false. */
  readonly kind: 'flag' | 'off' | 'text' | 'number' | 'list' | 'pairs';
  /** The long flag, without its dashes. The default is the option's name in kebab case. */
  readonly flag?: string;
  readonly alias?: string;
  /** The name of the value in the help, as in `--debug-dir DIR`. The default is the list of `choices`. */
  readonly value?: string;
  readonly choices?: readonly string[];
  readonly required?: true;
  /** The heading that the help lists the option under. Options without one come first. */
  readonly group?: (typeof OPTION_GROUPS)[number];
  readonly help: string;
}

/** A table of options. Each key is the option's name in the library. */
export type Options = Readonly<Record<string, Option>>;

interface ValueByKind {
  flag: boolean;
  off: boolean;
  text: string;
  number: number;
  list: string[];
  pairs: PrefixMap;
}

type ValueOf<O extends Option> = O extends { choices: readonly (infer Choice)[] } ? Choice : ValueByKind[O['kind']];

export type Values<O extends Options> = {
  readonly [Name in keyof O]: ValueOf<O[Name]> | (O[Name] extends { required: true } ? never : undefined);
};

export interface Verb<O extends Options = Options> {
  /** A subcommand's name has two words, as in `store add`. */
  readonly name: string;
  /** Each operand is written as in a synopsis: `FILE`, `[FILE]`, `FILE...` or `[FILE...]`. */
  readonly operands: readonly string[];
  readonly summary: string;
  readonly details?: string;
  readonly options: O;
  readonly examples: readonly (readonly [args: string, purpose: string])[];
}

export function verb<const O extends Options>(definition: Verb<O>): Verb<O> {
  return definition;
}

export function flagOf(name: string, option: Option): string {
  return option.flag ?? name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
}

export function takesValue({ kind }: Option): boolean {
  return kind !== 'flag' && kind !== 'off';
}

export function synopsisOf({ name, operands, options }: Verb): string {
  const required = Object.entries(options).filter(([, option]) => option.required);
  const flags = required.map(
    ([key, option]) => `${option.alias ? `-${option.alias}` : `--${flagOf(key, option)}`} ${valueNameOf(option)}`,
  );
  return [name, ...operands, ...flags].join(' ');
}

/** Returns an option as the help shows it, such as `-o, --output OUT`. */
export function spellingOf(name: string, option: Option): string {
  return `${option.alias ? `-${option.alias}, ` : ''}--${flagOf(name, option)} ${valueNameOf(option)}`.trim();
}

/** Rejects a value that is not among the option's `choices`. `label` is the flag or name that the caller used. */
export function checkChoice(label: string, { choices }: Pick<Option, 'choices'>, value: unknown): void {
  if (choices && !choices.some((choice) => choice === value))
    throw usageError(`${label} takes ${choices.join(', ')}, not "${String(value)}"`);
}

function valueNameOf(option: Option): string {
  return option.value ?? option.choices?.join('|') ?? '';
}

/** Returns the summary as a sentence, followed by the details. */
export function describe({ summary, details = '' }: Verb): string {
  return `${summary.charAt(0).toUpperCase()}${summary.slice(1)}. ${details}`.trim();
}
