/** The man pages and the command reference, from the same definitions as the help. */
import { GLOBAL } from '../api/shared-options';
import { describe, type Options, spellingOf, synopsisOf } from '../api/verb';
import { VERSION } from '../base/version';
import type { Command } from './command';
import { ABOUT, COMMANDS, EXIT_CODES } from './commands';
import { ADDR2LINE } from './gnu/addr2line';
import { DWP } from './gnu/dwp';
import { FALLBACK_HELP } from './gnu/frontend';
import { spellingsOf } from './gnu/getopt';
import { OBJCOPY } from './gnu/objcopy';
import { STRIP } from './gnu/strip';

type OptionRow = readonly [spelling: string, help: string];

interface Topic {
  readonly name: string;
  readonly synopsis: string;
  readonly text: string;
  readonly rows: readonly OptionRow[];
  readonly examples: Command['examples'];
}

function rowsOf(options: Options): OptionRow[] {
  return Object.entries(options).map(([name, option]) => [spellingOf(name, option), option.help]);
}

const FRONT_ENDS = [STRIP, OBJCOPY, DWP, ADDR2LINE].map(({ tool, synopsis, summary, options }) => ({
  tool,
  name: `dbgtool-${tool}`,
  synopsis: `dbgtool-${tool} ${synopsis}`,
  text: `${summary} It stands in for GNU ${tool}, and exits with 1 on any failure.`,
  rows: options.map((option): OptionRow => [spellingsOf(option), option.help]),
  examples: [],
}));

const TOPICS: readonly Topic[] = [
  {
    name: 'Everywhere',
    synopsis: 'dbgtool COMMAND [options]',
    text: `${EXIT_CODES} With many files, one failure does not stop the rest. @FILE reads more arguments from FILE, and -- ends the options. "dbgtool completion" prints a completion script for bash or zsh.`,
    rows: rowsOf(GLOBAL),
    examples: [],
  },
  ...COMMANDS.map((command) => ({
    ...command,
    synopsis: `dbgtool ${synopsisOf(command)}`,
    text: describe(command),
    rows: rowsOf(command.options),
  })),
];

function roff(text: string): string {
  return text.replaceAll('\\', '\\e').replaceAll('-', '\\-').replace(/^[.']/, '\\&$&');
}

function roffRows(rows: readonly OptionRow[]): string[] {
  return rows.flatMap(([spelling, help]) => ['.TP', `\\fB${roff(spelling)}\\fR`, roff(help)]);
}

/** Returns each executable's name with its man page. */
export function manPages(): [name: string, page: string][] {
  return [['dbgtool', mainPage()], ...FRONT_ENDS.map((topic): [string, string] => [topic.name, frontEndPage(topic)])];
}

function frontEndPage({ tool, name, synopsis, text, rows }: (typeof FRONT_ENDS)[number]): string {
  return [
    `.TH ${roff(name.toUpperCase())} 1 "" "dbgtool ${VERSION}"`,
    '.SH NAME',
    `${roff(name)} \\- stand in for GNU ${tool}`,
    '.SH SYNOPSIS',
    `\\fB${roff(synopsis)}\\fR`,
    '.SH DESCRIPTION',
    roff(text),
    '.SH OPTIONS',
    ...roffRows([...rows, ['@FILE', 'read more arguments from FILE']]),
    '.SH ENVIRONMENT',
    roff(FALLBACK_HELP),
    '.SH SEE ALSO',
    `dbgtool(1), ${tool}(1)`,
    '.PP',
    roff(
      `The differences from GNU ${tool} are listed in docs/${tool === 'addr2line' ? 'crashes' : 'front-ends'}.md, which is installed with dbgtool.`,
    ),
    '',
  ].join('\n');
}

function mainPage(): string {
  const body = TOPICS.flatMap(({ name, synopsis, text, rows, examples }) => [
    `.SS ${roff(name)}`,
    `\\fB${roff(synopsis)}\\fR`,
    '.PP',
    roff(text),
    ...roffRows(rows),
    ...examples.flatMap(([args, purpose]) => ['.PP', '.EX', roff(`# ${purpose}`), roff(`dbgtool ${args}`), '.EE']),
  ]);
  const head = [
    `.TH DBGTOOL 1 "" "dbgtool ${VERSION}"`,
    '.SH NAME',
    'dbgtool \\- manage separate debug info for ELF',
    '.SH DESCRIPTION',
    ABOUT,
    '.SH COMMANDS',
  ];
  const environment =
    'DBGTOOL_TOOL_TIMEOUT, GDB, LD_LIBRARY_PATH, NO_COLOR, SOURCE_DATE_EPOCH, TMPDIR, and the DEBUGINFOD_ variables of debuginfod-client-config(7). docs/environment.md in the npm package lists them all.';
  return [
    ...head,
    ...body,
    '.SH ENVIRONMENT',
    roff(environment),
    '.SH SEE ALSO',
    roff(`${FRONT_ENDS.map(({ name }) => `${name}(1), `).join('')}gdb(1), debuginfod(8)`),
    '',
  ].join('\n');
}

export function markdownReference(): string {
  const cell = (text: string): string => text.replaceAll('|', '\\|');
  const body = [...TOPICS, ...FRONT_ENDS].flatMap(({ name, synopsis, text, rows, examples }) => [
    `## ${name}`,
    `\`${synopsis}\``,
    text,
    ...(rows.length > 0
      ? [
          [
            '| Option | Does |',
            '| --- | --- |',
            ...rows.map(([spelling, help]) => `| \`${cell(spelling)}\` | ${cell(help)} |`),
          ].join('\n'),
        ]
      : []),
    ...(examples.length > 0
      ? [['```sh', ...examples.flatMap(([args, purpose]) => [`# ${purpose}`, `dbgtool ${args}`]), '```'].join('\n')]
      : []),
  ]);
  return `${['# Commands', '<!-- `npm run docs` writes this page from src/api and src/cli/gnu. -->', ...body].join('\n\n')}\n`;
}
