/** A command is data. Parsing, help, completion and the man page are all made from it. */
import type { RunOptions } from '../ops/run';
import type { PrefixMap } from '../text/prefix-map';
import type { Ui } from './ui';

export interface Option {
  /** `off` is a flag such as `--no-link`, which sets its option to false. */
  readonly kind: 'flag' | 'off' | 'text' | 'number' | 'list' | 'pairs';
  /** By default the option's name, in kebab case. */
  readonly flag?: string;
  readonly alias?: string;
  /** What help calls the value. */
  readonly value?: string;
  readonly choices?: readonly string[];
  readonly required?: true;
  readonly help: string;
}

/** By the name of the library option that each sets. */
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

export interface Command<O extends Options = Options, Result = unknown> {
  /** Two words for a subcommand. */
  readonly name: string;
  /** As in a synopsis: `FILE`, `[FILE]`, `FILE...` or `[FILE...]`. */
  readonly operands: readonly string[];
  readonly summary: string;
  readonly details?: string;
  readonly options: O;
  readonly examples: readonly (readonly [args: string, purpose: string])[];
  /** There are as many operands as the synopsis asks for. */
  run(options: Values<O> & RunOptions, operands: [string, string, ...string[]]): Promise<Result>;
  /** Prints the result for a person. With `--json`, only its warnings get through. */
  report(result: Result, ui: Ui, options: Values<O>): void;
  /** Whether the answer is no, which is exit code 1. */
  isNo?(result: Result): boolean;
}

export function command<const O extends Options, Result>(definition: Command<O, Result>): Command {
  return definition;
}

export function flagOf(name: string, option: Option): string {
  return option.flag ?? name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
}

export function takesValue({ kind }: Option): boolean {
  return kind !== 'flag' && kind !== 'off';
}

export function synopsisOf({ name, operands, options }: Command): string {
  const required = Object.entries(options).filter(([, option]) => option.required);
  const flags = required.map(
    ([key, option]) => `${option.alias ? `-${option.alias}` : `--${flagOf(key, option)}`} ${valueNameOf(option)}`,
  );
  return [name, ...operands, ...flags].join(' ');
}

export function valueNameOf(option: Option): string {
  return option.value ?? option.choices?.join('|') ?? '';
}

/** The summary as a sentence, and the details. */
export function describe({ summary, details = '' }: Command): string {
  return `${summary.charAt(0).toUpperCase()}${summary.slice(1)}${summary.endsWith('?') ? '' : '.'} ${details}`.trim();
}
