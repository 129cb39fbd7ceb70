import { GLOBAL } from '../api/shared-options';
import { flagOf, type Options } from '../api/verb';
import { COMMANDS } from './commands';

/** Returns the completions for the last of `words`. If there are none, the shell offers file names. */
export function complete(words: readonly string[]): string[] {
  const before = words.slice(0, -1);
  const typed = before
    .filter((word) => !word.startsWith('-'))
    .map((word) => `${word} `)
    .join('');
  const command = COMMANDS.find(({ name }) => typed.startsWith(`${name} `));
  const options: Options = { ...command?.options, ...GLOBAL };
  const flags = new Map(Object.entries(options).map(([name, option]) => [`--${flagOf(name, option)}`, option]));
  if (words.at(-1)?.startsWith('-')) return [...flags.keys()];
  if (command) return [...(flags.get(before.at(-1) ?? '')?.choices ?? [])];
  const next = COMMANDS.filter(({ name }) => name.startsWith(typed)).map(({ name }) =>
    name.slice(typed.length).replace(/ .*/, ''),
  );
  return [...new Set(next)];
}
