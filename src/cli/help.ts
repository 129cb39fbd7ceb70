/** Help and the completion script, by yargs, from the commands' own definitions. */
import type { Argv } from 'yargs';
import yargs from 'yargs/yargs';
import { GLOBAL } from '../api/shared-options';
import { describe, flagOf, type Options, synopsisOf, takesValue, valueNameOf } from '../api/verb';
import type { Command } from './command';
import { ABOUT, COMMANDS, EXIT_CODES } from './commands';
import { isTerminal, STDOUT } from './output';

const MAX_WIDTH = 110;

function declare(parser: Argv, options: Options, group: string): Argv {
  for (const [name, option] of Object.entries(options)) {
    const help = takesValue(option) ? `${valueNameOf(option)}: ${option.help}` : option.help;
    // Without a type, yargs prints none after the option.
    parser.option(flagOf(name, option), { describe: help, group, ...(option.alias && { alias: option.alias }) });
  }
  return parser;
}

function register(parser: Argv, command: Command): void {
  parser.command(command.name.split(' ').at(-1) ?? '', command.summary, (own) => {
    own.usage(`Usage: dbgtool ${synopsisOf(command)} [options]\n\n${describe(command)}`);
    own.epilogue(
      ['Examples:', ...command.examples.flatMap(([args, purpose]) => [`  # ${purpose}`, `  dbgtool ${args}`])].join(
        '\n',
      ),
    );
    return declare(own, command.options, 'Options:');
  });
}

function build(): Argv {
  const width = Math.min((isTerminal(STDOUT) && process.stdout.columns) || MAX_WIDTH, MAX_WIDTH);
  const parser = yargs([]).scriptName('dbgtool').locale('en').help(false).version(false).wrap(width).exitProcess(false);
  parser.parserConfiguration({ 'boolean-negation': false }).usage(`Usage: dbgtool COMMAND [options]\n\n${ABOUT}`);
  const inStore = COMMANDS.filter(({ name }) => name.startsWith('store '));
  for (const command of COMMANDS) {
    if (!inStore.includes(command)) register(parser, command);
    if (command !== inStore[0]) continue;
    parser.command('store', 'keep debug files by build-id: add, list, check, remove, prune', (store) => {
      for (const subcommand of inStore) register(store, subcommand);
      return store.usage('Usage: dbgtool store COMMAND STORE [options]');
    });
  }
  parser.completion('completion', 'print a completion script for bash or zsh');
  return declare(parser, GLOBAL, 'Everywhere:');
}

export async function helpFor(words: readonly string[]): Promise<string> {
  const parser = build();
  if (words.length === 0)
    parser.epilogue(
      `\`dbgtool COMMAND --help\` has its options and examples. @FILE reads arguments from FILE.\n${EXIT_CODES}`,
    );
  await parser.parseAsync([...words]);
  return parser.getHelp();
}

export function completionScript(): Promise<string> {
  return new Promise((resolve) => void build().parse(['completion'], {}, (_error, _argv, output) => resolve(output)));
}
