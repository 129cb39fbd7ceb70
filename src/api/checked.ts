/**
 * The boundary of the library. Options are checked against the verb's table on the way in, since a script has no
 * compiler to catch a typo such as `dryrun`. Messages get plain line breaks on the way out.
 */
import { BatchError, DbgtoolError, usageError } from '../base/errors';
import { withPlainLineBreaks } from '../base/multiline';
import { suggest } from '../base/suggest';
import { checkChoice, type Option, type Verb } from './verb';

type ValueKind = Option['kind'] | 'signal' | 'callback';

const isText = (value: unknown): boolean => typeof value === 'string';
const isListOf = (isItem: (item: unknown) => boolean, value: unknown): value is unknown[] =>
  Array.isArray(value) && value.every(isItem);

const KINDS: Readonly<Record<ValueKind, readonly [wanted: string, fits: (value: unknown) => boolean]>> = {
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
  const kinds = new Map<string, ValueKind>([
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
    try {
      return withPlainLineBreaks(await operation(options ?? {}));
    } catch (error) {
      throw error instanceof DbgtoolError ? plainError(error) : error;
    }
  };
}

/** Returns the error with plain line breaks in its reason, and in all that a `BatchError` carries. */
function plainError(error: DbgtoolError): DbgtoolError {
  if (error instanceof BatchError) {
    const [first, ...others] = error.errors;
    return new BatchError([plainError(first), ...others.map(plainError)], withPlainLineBreaks<unknown>(error.result));
  }
  const reason = withPlainLineBreaks(error.reason);
  return reason === error.reason ? error : new DbgtoolError(error.code, error.file, reason, { cause: error.cause });
}
