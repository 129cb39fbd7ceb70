/**
 * Parses a command line by the verb's table of options. yargs is not used, since loading it takes longer than most
 * runs.
 */
import { GLOBAL } from '../api/shared-options';
import { checkChoice, flagOf, type Option, type Options, synopsisOf, takesValue } from '../api/verb';
import { usageError } from '../base/errors';
import { multiline } from '../base/multiline';
import { suggest } from '../base/suggest';
import type { Command } from './command';
import { type OptionToken, tokenize } from './tokenize';

export interface Parsed {
  readonly values: Readonly<Record<string, unknown>>;
  readonly operands: string[];
}

export function parse(options: Options, args: readonly string[]): Parsed {
  const entries = Object.entries({ ...options, ...GLOBAL }).map(([name, option]: [string, Option]) => ({
    ...option,
    name,
    flag: `--${flagOf(name, option)}`,
    texts: [] as string[],
  }));
  const lookUp = (spelling: string): (typeof entries)[number] => {
    const entry = entries.find(({ flag, alias }) => spelling === flag || spelling.slice(1) === alias);
    if (entry) return entry;
    const flags = entries.map(({ flag }) => flag);
    throw usageError(`unknown option ${spelling}${suggest(spelling, flags)}`);
  };

  const operands: string[] = [];
  for (const token of tokenize(args, { lookUp, valueOf: (entry) => (takesValue(entry) ? 'required' : 'none') })) {
    if (typeof token === 'string') operands.push(token);
    else token.option.texts.push(checkedValue(token));
  }
  const given = entries.filter(({ texts }) => texts.length > 0);
  const values = given.map((entry) => [entry.name, convert(entry.flag, entry, entry.texts)] as const);
  return { values: Object.fromEntries(values), operands };
}

function checkedValue({ option, spelling, value, isAttached }: OptionToken<Option>): string {
  if (!takesValue(option) && isAttached) throw usageError(`${spelling} takes no value`);
  const isNextOption = !isAttached && /^--[a-z]/.test(value ?? '');
  if (takesValue(option) && (!value || isNextOption)) throw usageError(`${spelling} needs a value`);
  return value ?? '';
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
      checkChoice(flag, option, last);
      if (!option.choices && new Set(texts).size > 1) throw usageError(`${flag} can be given only once`);
      return last;
  }
}

export function checkOperands(command: Command, { values, operands }: Parsed): void {
  const wanted = command.operands.filter((operand) => !operand.startsWith('['));
  const isOpenEnded = command.operands.some((operand) => operand.includes('...'));
  const lacking = Object.entries(command.options).find(([name, option]) => option.required && !(name in values));
  const complain = (what: string): never => {
    throw usageError(multiline(what, [`usage: dbgtool ${synopsisOf(command)}`]));
  };
  if (operands.length < wanted.length) complain(`${wanted[operands.length]?.replace('...', '')} is missing`);
  if (operands.length > command.operands.length && !isOpenEnded)
    complain(`"${operands[command.operands.length]}" is one operand too many`);
  if (operands.includes('')) complain('an operand is empty');
  if (lacking) complain(`--${flagOf(...lacking)} is missing`);
}
