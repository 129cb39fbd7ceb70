/**
 * The `dbgtool` executable. This directory turns a command line into a call of an operation, and its result into text
 * and an exit code. A command (`commands/`) is a verb from `api/`, with the call to make and the way to print the
 * result. A front end (`gnu/`) is a separate executable that takes the options of a GNU tool, such as `dbgtool-strip`.
 *
 * A command that checks or searches has an answer, yes or no. No is exit code 1, and an error is exit code 2.
 */
import { GLOBAL } from '../api/shared-options';
import { takesValue } from '../api/verb';
import { BatchError, type DbgtoolError, toDbgtoolError, usageError } from '../base/errors';
import { suggest } from '../base/suggest';
import { VERSION } from '../base/version';
import type { Command } from './command';
import { COMMANDS, FRONT_END_TOOLS } from './commands';
import { complete } from './complete';
import { isTerminal, STDERR, STDOUT, write } from './output';
import { checkOperands, parse } from './parse';
import { runProgram } from './process';
import { Ui } from './ui';
import { expandResponseFiles } from './word-files';

const EXIT = { yes: 0, no: 1, failed: 2 } as const;
const BUILT_INS = ['help', 'completion'];
const MAX_HELP_WIDTH = 100;

type CommandOptions = Parameters<Command['run']>[0];

async function main(typed: readonly string[]): Promise<number> {
  const flags = typed.slice(0, typed.includes('--') ? typed.indexOf('--') : undefined);
  let ui = new Ui({ json: flags.includes('--json') });
  try {
    if (typed[0] === '--get-yargs-completions') return print(complete(typed.slice(2)).join('\n'));
    const { name, rest } = takeCommandName(expandResponseFiles(typed));
    const command = COMMANDS.find((candidate) => candidate.name === name);
    if (!command) return await withoutCommand(name, rest);

    const parsed = parse(command.options, rest);
    if (parsed.values.help) return await printHelp(name);
    if (parsed.values.version) return print(`dbgtool ${VERSION}`);
    ui = new Ui({ ...parsed.values, operands: parsed.operands });
    checkOperands(command, parsed);
    return await execute(command, parsed.values as CommandOptions, parsed.operands as [string, string], ui);
  } catch (error) {
    return fail(ui, [toDbgtoolError(error, null)]);
  }
}

/** Separates the command's name from the other arguments. Global options may come before the name. */
function takeCommandName(args: readonly string[]): { name: string; rest: string[] } {
  const valued = Object.entries(GLOBAL).flatMap(([name, option]) =>
    takesValue(option) && 'alias' in option ? [`--${name}`, `-${option.alias}`] : [],
  );
  const rest = [...args];
  const takeWord = (): string[] => {
    const at = rest.findIndex((word, index) => !word.startsWith('-') && !valued.includes(rest[index - 1] ?? ''));
    return at < 0 || rest.slice(0, at).includes('--') ? [] : rest.splice(at, 1);
  };
  const words = takeWord();
  if (words[0] === 'store') words.push(...takeWord());
  return { name: words.join(' '), rest };
}

/** Handles a command line that names none of `COMMANDS`. */
async function withoutCommand(name: string, rest: readonly string[]): Promise<number> {
  if (name === 'help') return printHelp(takeCommandName(rest).name);
  if (name === 'completion') return print(await (await import('./completion-script')).completionScript());
  if (!isHelpTopic(name)) throw unknownCommand(name);
  const { values } = parse({}, rest);
  if (values.version) return print(`dbgtool ${VERSION}`);
  if (values.help) return printHelp(name);
  if (values.json) throw usageError('name a command');
  await printHelp(name, STDERR);
  return EXIT.failed;
}

function isHelpTopic(name: string): boolean {
  return ['', 'store', ...BUILT_INS].includes(name) || COMMANDS.some((command) => command.name === name);
}

/** The suggestion also covers a missing word: `prune` gives `store prune`, and `objcopy` gives `dbgtool-objcopy`. */
function unknownCommand(typed: string): DbgtoolError {
  const frontEnds = FRONT_END_TOOLS.map((tool) => `dbgtool-${tool}`);
  const known = [...COMMANDS.map(({ name }) => name), 'store', ...BUILT_INS, ...frontEnds];
  const hint = suggest(typed, known, (name) => [name, name.replace(/^(store |dbgtool-)/, '')]);
  return usageError(`unknown command "${typed}"${hint}; \`dbgtool --help\` lists the commands`);
}

function print(text: string, fd = STDOUT): number {
  write(fd, `${text}\n`);
  return EXIT.yes;
}

async function printHelp(name: string, fd: typeof STDOUT | typeof STDERR = STDOUT): Promise<number> {
  if (!isHelpTopic(name)) throw unknownCommand(name);
  const columns = isTerminal(fd) && (fd === STDOUT ? process.stdout : process.stderr).columns;
  return print((await import('./help')).helpFor(name, Math.min(columns || MAX_HELP_WIDTH, MAX_HELP_WIDTH)), fd);
}

async function execute(command: Command, values: CommandOptions, operands: [string, string], ui: Ui): Promise<number> {
  let result: unknown;
  let errors: readonly DbgtoolError[] = [];
  try {
    result = await command.run({ ...values, onProgress: ui.progress } as CommandOptions, operands);
  } catch (error) {
    if (!(error instanceof BatchError)) throw error;
    ({ result, errors } = error as BatchError);
  } finally {
    ui.endProgress();
  }
  if (result !== undefined) command.report(result, ui, values);
  if (errors.length > 0) return fail(ui, errors, result as object | undefined);
  if (ui.options.json) ui.json(result as object);
  return command.isNo?.(result) ? EXIT.no : EXIT.yes;
}

function fail(ui: Ui, errors: readonly DbgtoolError[], partial?: object): number {
  for (const error of errors) ui.error(error);
  try {
    if (ui.options.json)
      ui.json({ ...partial, errors: errors.map(({ file, code, reason }) => ({ file, code, message: reason })) });
  } catch {
    // Standard output itself may be what failed.
  }
  return EXIT.failed;
}

runProgram(main);
