/** The `dbgtool` executable. */
import { GLOBAL } from '../api/shared-options';
import { takesValue } from '../api/verb';
import { BatchError, type DbgtoolError, toDbgtoolError, usageError } from '../base/errors';
import { suggest } from '../base/suggest';
import { VERSION } from '../base/version';
import type { Command } from './command';
import { COMMANDS } from './commands';
import { complete } from './complete';
import { STDERR, STDOUT, write } from './output';
import { checkOperands, parse } from './parse';
import { runProgram } from './process';
import { Ui } from './ui';
import { expandResponseFiles } from './word-files';

const EXIT = { yes: 0, no: 1, failed: 2 } as const;

type Values = Parameters<Command['run']>[0];

async function main(typed: readonly string[]): Promise<number> {
  const flags = typed.slice(0, typed.includes('--') ? typed.indexOf('--') : undefined);
  let ui = new Ui({ json: flags.includes('--json') });
  try {
    if (typed[0] === '--get-yargs-completions') return print(complete(typed.slice(2)).join('\n'));
    const { words, rest } = takeCommandName(expandResponseFiles(typed));
    const command = COMMANDS.find(({ name }) => name === words.join(' '));
    if (!command) return await withoutCommand(words, rest);

    const parsed = parse(command.options, rest);
    if (parsed.values.help) return await printFromYargs((help) => help.helpFor(words));
    if (parsed.values.version) return print(`dbgtool ${VERSION}`);
    ui = new Ui({ ...parsed.values, operands: parsed.operands });
    checkOperands(command, parsed);
    return await execute(command, parsed.values as Values, parsed.operands as [string, string], ui);
  } catch (error) {
    return fail(ui, [toDbgtoolError(error, null)]);
  }
}

/** Global options may come before the command. */
function takeCommandName(args: readonly string[]): { words: string[]; rest: string[] } {
  const valued = Object.entries(GLOBAL).flatMap(([name, option]) =>
    takesValue(option) && 'alias' in option ? [`--${name}`, `-${option.alias}`] : [],
  );
  const rest = [...args];
  const takeWord = (): string[] => {
    const at = rest.findIndex((word, index) => !word.startsWith('-') && !valued.includes(rest[index - 1] ?? ''));
    return at < 0 || rest.slice(0, at).includes('--') ? [] : rest.splice(at, 1);
  };
  const words = takeWord();
  return { words: words[0] === 'store' ? [...words, ...takeWord()] : words, rest };
}

async function withoutCommand(words: readonly string[], rest: readonly string[]): Promise<number> {
  const name = words.join(' ');
  if (name === 'help') return printFromYargs((help) => help.helpFor(rest));
  if (name === 'completion') return printFromYargs((help) => help.completionScript());
  if (name !== '' && name !== 'store') {
    throw usageError(
      `unknown command "${name}"${suggest(
        name,
        COMMANDS.map((command) => command.name),
      )}; \`dbgtool --help\` lists them`,
    );
  }
  const { values } = parse({}, rest);
  if (values.version) return print(`dbgtool ${VERSION}`);
  if (values.help) return printFromYargs((help) => help.helpFor(words));
  if (values.json) throw usageError('name a command');
  await printFromYargs((help) => help.helpFor(words), STDERR);
  return EXIT.failed;
}

function print(text: string, fd = STDOUT): number {
  write(fd, `${text}\n`);
  return EXIT.yes;
}

async function printFromYargs(
  render: (help: typeof import('./help')) => Promise<string>,
  fd = STDOUT,
): Promise<number> {
  return print(await render(await import('./help')), fd);
}

async function execute(command: Command, values: Values, operands: [string, string], ui: Ui): Promise<number> {
  let result: unknown;
  let errors: readonly DbgtoolError[] = [];
  try {
    result = await command.run({ ...values, onProgress: ui.progress } as Values, operands);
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
