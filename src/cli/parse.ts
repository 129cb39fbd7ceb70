/** Reads a command line with yargs' parser. The rest of yargs takes ten times as long to load, so only help does. */
import yargsParser from 'yargs-parser';
import { usageError } from '../errors';
import { checkChoice } from '../ops/options';
import { type Command, flagOf, type Option, type Options, synopsisOf, takesValue } from './command';
import { GLOBAL } from './shared-options';

export interface Parsed {
  readonly values: Readonly<Record<string, unknown>>;
  readonly operands: string[];
}

/** File names are text: none is a number, a negation or a nested key. */
const CONFIGURATION = {
  'boolean-negation': false,
  'camel-case-expansion': false,
  'dot-notation': false,
  'nargs-eats-options': true,
  'parse-numbers': false,
  'parse-positional-numbers': false,
  'short-option-groups': false,
};

export function parse(options: Options, args: readonly string[]): Parsed {
  const entries = Object.entries({ ...options, ...GLOBAL }).map(([name, option]) => ({
    name,
    option,
    flag: flagOf(name, option),
  }));
  const argv = yargsParser(spellOut(entries, args), {
    configuration: CONFIGURATION,
    string: entries.filter(({ option }) => takesValue(option)).map(({ flag }) => flag),
    narg: Object.fromEntries(entries.map(({ flag, option }) => [flag, Number(takesValue(option))])),
  });
  const given = entries.filter(({ flag }) => flag in argv);
  const values = given.map(({ name, option, flag }) => [
    name,
    convert(`--${flag}`, option, [argv[flag] as unknown].flat().map(String)),
  ]);
  return { values: Object.fromEntries(values) as Parsed['values'], operands: argv._.map(String) };
}

/** Rewrites every option as `--flag [VALUE]`, ahead of the operands, and refuses those that do not exist. */
function spellOut(entries: readonly { flag: string; option: Option }[], args: readonly string[]): string[] {
  const [spelled, operands]: [string[], string[]] = [[], []];
  const words = args.values();
  const add = (typed: string, entry: (typeof entries)[number] | undefined, attached: string | undefined): void => {
    if (!entry)
      throw usageError(
        `unknown option ${typed}${suggest(
          typed,
          entries.map(({ flag }) => `--${flag}`),
        )}`,
      );
    if (!takesValue(entry.option) && attached !== undefined) throw usageError(`${typed} takes no value`);
    spelled.push(`--${entry.flag}`);
    if (!takesValue(entry.option)) return;
    const value = attached ?? words.next().value;
    const isNextOption = attached === undefined && /^--[a-z]/.test(value ?? '');
    if (!value || isNextOption) throw usageError(`${typed} needs a value`);
    spelled.push(value);
  };
  for (const word of words) {
    if (word === '--') for (const rest of words) operands.push(rest);
    else if (!/^-./s.test(word)) operands.push(word);
    else if (word.startsWith('--')) {
      const [, name = '', attached] = /^--([^=]*)(?:=(.*))?$/s.exec(word) ?? [];
      add(
        `--${name}`,
        entries.find(({ flag }) => flag === name),
        attached,
      );
    } else {
      for (let at = 1; at < word.length; at++) {
        const entry = entries.find(({ option }) => option.alias === word[at]);
        const hasValue = entry !== undefined && takesValue(entry.option);
        add(`-${word[at]}`, entry, (hasValue && word.slice(at + 1)) || undefined);
        if (hasValue) break;
      }
    }
  }
  return [...spelled, '--', ...operands];
}

function convert(flag: string, option: Option, texts: readonly string[]): unknown {
  const last = texts.at(-1) ?? '';
  switch (option.kind) {
    case 'flag':
    case 'off':
      return option.kind === 'flag';
    case 'list':
      return texts;
    case 'pairs':
      return texts.map((text) => {
        const pair = /^([^=]+)=(.*)$/s.exec(text)?.slice(1);
        if (!pair) throw usageError(`${flag} takes OLD=NEW, not "${text}"`);
        return pair;
      });
    case 'number':
      if (!/^\d+$/.test(last)) throw usageError(`${flag} takes a whole number, not "${last}"`);
      return Number(last);
    case 'text':
      if (option.choices) checkChoice(flag, last, option.choices);
      else if (new Set(texts).size > 1) throw usageError(`${flag} can be given only once`);
      return last;
  }
}

export function checkOperands(command: Command, { values, operands }: Parsed): void {
  const wanted = command.operands.filter((operand) => !operand.startsWith('['));
  const isOpenEnded = command.operands.some((operand) => operand.includes('...'));
  const lacking = Object.entries(command.options).find(([name, option]) => option.required && !(name in values));
  const complain = (what: string): never => {
    throw usageError(`${what}\n  usage: dbgtool ${synopsisOf(command)}`);
  };
  if (operands.length < wanted.length) complain(`${wanted[operands.length]?.replace('...', '')} is missing`);
  if (operands.length > command.operands.length && !isOpenEnded)
    complain(`"${operands[command.operands.length]}" is one operand too many`);
  if (operands.includes('')) complain('an operand is empty');
  if (lacking) complain(`--${flagOf(...lacking)} is missing`);
}

/** " (did you mean X?)" if one of `known` is at most two letters away, or starts with what was typed. */
export function suggest(typed: string, known: readonly string[]): string {
  const strays = (a: string, b: string): number => [...a].filter((letter) => !b.includes(letter)).length;
  const distance = (word: string): number =>
    Math.max(strays(typed, word) + strays(word, typed), Math.abs(typed.length - word.length));
  const [best] =
    typed.length < 3
      ? []
      : known.filter((word) => distance(word) <= 2 || word.startsWith(typed)).sort((a, b) => distance(a) - distance(b));
  return best === undefined ? '' : ` (did you mean ${best}?)`;
}
