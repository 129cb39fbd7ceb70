/** A script has no compiler to catch `dryrun`, so the library checks its options against the verbs' own tables. */
import { usageError } from '../base/errors';
import { suggest } from '../base/suggest';
import { checkChoice, type Option, type Verb } from './verb';

type Kind = Option['kind'] | 'signal' | 'callback';

const isText = (value: unknown): boolean => typeof value === 'string';
const isListOf = (isItem: (item: unknown) => boolean, value: unknown): value is unknown[] =>
  Array.isArray(value) && value.every(isItem);

const KINDS: Readonly<Record<Kind, readonly [wanted: string, fits: (value: unknown) => boolean]>> = {
  flag: ['true or false', (value) => typeof value === 'boolean'],
  off: ['true or false', (value) => typeof value === 'boolean'],
  text: ['a string', isText],
  number: ['a number', (value) => typeof value === 'number'],
  list: ['an array of strings', (value) => isListOf(isText, value)],
  pairs: ['an array of [old, new]', (value) => isListOf((pair) => isListOf(isText, pair) && pair.length === 2, value)],
  signal: ['an AbortSignal', (value) => typeof value === 'object' && value !== null && 'aborted' in value],
  callback: ['a function', (value) => typeof value === 'function'],
};

/** Wraps an operation as a library function. `operands` names the options that hold the verb's operands, in order. */
export function checked<Options extends object, Result>(
  operation: (options: Options) => Promise<Result>,
  verb: Verb,
  ...operands: (keyof Options & string)[]
): (options: Options) => Promise<Result> {
  const kinds = new Map<string, Kind>([
    ['jobs', 'number'],
    ['signal', 'signal'],
    ['onProgress', 'callback'],
    ...Object.entries(verb.options).map(([name, { kind }]) => [name, kind] as const),
    ...operands.map((name, index) => [name, verb.operands[index]?.includes('...') ? 'list' : 'text'] as const),
  ]);
  const required = operands.filter((_, index) => !verb.operands[index]?.startsWith('['));

  return async (options) => {
    const given = new Map<string, unknown>(Object.entries(options ?? {}).filter(([, value]) => value !== undefined));
    for (const [name, value] of given) {
      const kind = kinds.get(name);
      if (!kind) throw usageError(`${verb.name} has no option ${name}${suggest(name, [...kinds.keys()])}`);
      const [wanted, fits] = KINDS[kind];
      if (!fits(value)) throw usageError(`${name} takes ${wanted}`);
      checkChoice(name, verb.options[name] ?? {}, value);
    }
    const lacking = required.find((name) => !given.has(name));
    if (lacking !== undefined) throw usageError(`${verb.name} needs the option ${lacking}`);
    return operation(options ?? {});
  };
}
