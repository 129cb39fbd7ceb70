/** A command is a verb, the call that carries it out, and the way that its result is printed. */
import type { Options, Values, Verb } from '../api/verb';
import type { RunOptions } from '../run/run';
import type { Ui } from './ui';

interface Behaviour<O extends Options, Result> {
  /** Runs the operation. The parser has already checked the number of operands against the synopsis. */
  run(options: Values<O> & RunOptions, operands: [string, string, ...string[]]): Promise<Result>;
  /** Prints the result for a person. With `--json`, only the warnings are printed. */
  report(result: Result, ui: Ui, options: Values<O>): void;
  /** Tells whether a check failed or a search found nothing, which is exit code 1. */
  isNo?(result: Result): boolean;
}

export type Command = Verb & Behaviour<Options, unknown>;

export function command<O extends Options, Result>(definition: Verb<O>, behaviour: Behaviour<O, Result>): Command {
  return { ...definition, ...behaviour };
}
