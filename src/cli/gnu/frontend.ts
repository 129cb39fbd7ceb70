/**
 * A front end stands in for a GNU tool in an existing build, so it takes that tool's options and has its exit codes.
 * Each front end is a table of options (`getopt.ts`) and a function to run. This file does the rest: help, messages,
 * and handing an unsupported command to the fallback tool that `DBGTOOL_FALLBACK` names.
 */
import { BatchError, toDbgtoolError } from '../../base/errors';
import { VERSION } from '../../base/version';
import { Run } from '../../run/run';
import { safeMessage, STDERR, STDOUT, write } from '../output';
import { expandResponseFiles } from '../word-files';
import { getopt, type GnuOption, type OptionTable, spellingsOf } from './getopt';
import { fallbackSetting, isBeyondScope } from './scope';

export interface Basics {
  print?: 'help' | 'version';
  verbose?: boolean;
}

export const BASIC_OPTIONS: readonly GnuOption<Basics>[] = [
  { short: 'v', long: 'verbose', help: 'name each file that is processed', apply: (state) => (state.verbose = true) },
  { short: 'V', long: 'version', help: 'show the version', apply: (state) => (state.print ??= 'version') },
  { short: 'h', long: 'help', help: 'show this help', apply: (state) => (state.print ??= 'help') },
];

export const FALLBACK_HELP =
  'Any other option, and any input that is not ELF, is refused. Another tool runs instead if DBGTOOL_FALLBACK is its directory, its prefix such as llvm-, or "next" on PATH.';

export interface Console {
  say(line: string): void;
  warn(file: string, warnings: readonly string[]): void;
}

export interface Frontend<State extends Basics> extends OptionTable<State> {
  /** The GNU tool that it stands in for. */
  readonly tool: string;
  readonly synopsis: string;
  readonly summary: string;
  /** The formats for the last line of the help, where makefiles look for the host's. */
  readonly targets?: () => Promise<readonly string[]>;
  initial(): State;
  /**
   * Does the work. It must throw `unsupported` or `not-elf` before it writes anything, so that the fallback tool can
   * take over.
   */
  run(state: State, operands: readonly string[], run: Run, console: Console): Promise<void>;
}

export async function runFrontend<State extends Basics>(
  frontend: Frontend<State>,
  args: readonly string[],
): Promise<number> {
  const name = `dbgtool-${frontend.tool}`;
  const complain = (message: string): void => write(STDERR, `${name}: ${safeMessage(message)}\n`);
  const console: Console = {
    say: (line) => write(STDOUT, `${safeMessage(line)}\n`),
    warn: (file, warnings) => warnings.forEach((warning) => complain(`${file}: warning: ${warning}`)),
  };
  try {
    const state = frontend.initial();
    const operands = getopt(frontend, expandResponseFiles(args), state);
    // libtool strips only if this line contains "GNU strip".
    if (state.print === 'version') console.say(`${name} (compatible with GNU ${frontend.tool}) ${VERSION}`);
    else if (state.print === 'help' || args.length === 0)
      write(state.print ? STDOUT : STDERR, await helpFor(name, frontend));
    else await Run.start({}, null, (run) => frontend.run(state, operands, run, console));
    return args.length === 0 ? 1 : 0;
  } catch (error) {
    const errors = error instanceof BatchError ? error.errors : [toDbgtoolError(error, null)];
    const fallback = fallbackSetting();
    if (fallback !== undefined && !(error instanceof BatchError) && errors.some(isBeyondScope)) {
      try {
        return await (await import('./fallback')).runFallback(fallback, frontend.tool, args);
      } catch (failure) {
        for (const { message } of [...errors, toDbgtoolError(failure, null)]) complain(message);
        return 1;
      }
    }
    for (const { message } of errors) complain(message);
    if (fallback === undefined && errors.some(isBeyondScope))
      complain(
        `to hand such a command to another ${frontend.tool}, set DBGTOOL_FALLBACK to its prefix, such as /usr/bin/`,
      );
    return 1;
  }
}

async function helpFor<State extends Basics>(name: string, frontend: Frontend<State>): Promise<string> {
  const { synopsis, summary, options, targets } = frontend;
  const rows = [
    ...options.map((option) => [spellingsOf(option), option.help]),
    ['@FILE', 'read more arguments from FILE'],
  ];
  const width = Math.max(...rows.map(([spellings = '']) => spellings.length)) + 2;
  const lines = rows.map(([spellings = '', help]) => `  ${spellings.padEnd(width)}${help}`);
  const last = targets ? `${name}: supported targets: ${(await targets()).join(' ')}\n` : '';
  return `Usage: ${name} ${synopsis}\n${summary}\n\n${lines.join('\n')}\n\n${FALLBACK_HELP.replace('. ', '.\n')}\n${last}`;
}
