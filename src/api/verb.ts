/** A verb's operands and options as data. Parsing, help, the man page and the library's checks are all made from it. */
import type { PrefixMap } from '../base/prefix-map';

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

export interface Verb<O extends Options = Options> {
  /** Two words for a subcommand. */
  readonly name: string;
  /** As in a synopsis: `FILE`, `[FILE]`, `FILE...` or `[FILE...]`. */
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

export function valueNameOf(option: Option): string {
  return option.value ?? option.choices?.join('|') ?? '';
}

/** The summary as a sentence, and the details. */
export function describe({ summary, details = '' }: Verb): string {
  return `${summary.charAt(0).toUpperCase()}${summary.slice(1)}${summary.endsWith('?') ? '' : '.'} ${details}`.trim();
}
