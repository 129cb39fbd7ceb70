/** The text of `--help`, laid out from the commands' own definitions. */
import { GLOBAL } from '../api/shared-options';
import { describe, OPTION_GROUPS, type Options, spellingOf, synopsisOf } from '../api/verb';
import type { Command } from './command';
import { ABOUT, COMMAND_GROUPS, COMMANDS, EXIT_CODES, FRONT_END_TOOLS } from './commands';

type HelpRow = readonly [term: string, text: string];
type HelpSection = readonly [heading: string, rows: readonly HelpRow[]];

/** A term that is wider than this gets a line to itself, so that it does not push every description to the right. */
const MAX_TERM_WIDTH = 28;

/** `name` is a command, `store`, or "" for the list of all commands. `width` is the number of columns to fill. */
export function helpFor(name: string, width: number): string {
  const command = COMMANDS.find((candidate) => candidate.name === name);
  const paragraphs = command ? commandHelp(command, width) : name === 'store' ? storeHelp(width) : overview(width);
  return paragraphs.join('\n\n');
}

function overview(width: number): string[] {
  const sections: HelpSection[] = [
    ...COMMAND_GROUPS.map(([heading, commands]): HelpSection => [heading, commands.map(rowOf)]),
    [
      'Shell',
      [
        ['completion', 'print a completion script for bash or zsh'],
        ['help COMMAND', 'show the options and examples of a command'],
      ],
    ],
  ];
  const frontEnds = FRONT_END_TOOLS.map((tool): HelpRow => [`dbgtool-${tool}`, `takes the options of GNU ${tool}`]);
  return [
    'Usage: dbgtool COMMAND [options]',
    paragraph(ABOUT, width),
    `Commands:\n${tables(sections, width, '  ').join('\n\n')}`,
    ...tables([['Front ends, for builds that call binutils', frontEnds]], width),
    ...tables(optionSections(GLOBAL), width),
    paragraph(`@FILE reads more arguments from FILE. ${EXIT_CODES}`, width),
  ];
}

function storeHelp(width: number): string[] {
  return [
    'Usage: dbgtool store COMMAND STORE [options]',
    paragraph('A store keeps the debug info of many builds, where debuggers can find it by build-id.', width),
    ...tables([['Commands', COMMANDS.filter(({ name }) => name.startsWith('store ')).map(rowOf)]], width),
    paragraph('`dbgtool store COMMAND --help` shows the options and examples of a command.', width),
  ];
}

function commandHelp(command: Command, width: number): string[] {
  const examples = command.examples.flatMap(([args, purpose]) => [`  # ${purpose}`, `  dbgtool ${args}`]);
  return [
    `Usage: dbgtool ${synopsisOf(command)} [options]`,
    paragraph(describe(command), width),
    ...tables(optionSections({ ...command.options, ...GLOBAL }), width),
    ['Examples:', ...examples].join('\n'),
  ];
}

function rowOf({ name, summary }: Command): HelpRow {
  return [name, summary];
}

/** Options without a group come first. Long flags line up, whether or not they have a short form. */
function optionSections(options: Options): HelpSection[] {
  return [undefined, ...OPTION_GROUPS]
    .map((group): HelpSection => [
      group ?? 'Options',
      Object.entries(options)
        .filter(([, option]) => option.group === group)
        .map(([name, option]) => [`${option.alias ? '' : '    '}${spellingOf(name, option)}`, option.help]),
    ])
    .filter(([, rows]) => rows.length > 0);
}

/** Lays out each section in two columns. The second column starts at the same place in all of them. */
function tables(sections: readonly HelpSection[], width: number, indent = ''): string[] {
  const termWidths = sections.flatMap(([, rows]) => rows.map(([term]) => term.length));
  const termWidth = Math.max(0, ...termWidths.filter((length) => length <= MAX_TERM_WIDTH));
  const margin = ' '.repeat(indent.length + termWidth + 4);
  const linesOf = ([term, text]: HelpRow): string[] => {
    const head = `${indent}  ${term}`;
    const [first = '', ...rest] = wrap(text, width - margin.length).map((line) => margin + line);
    return term.length > termWidth ? [head, first, ...rest] : [head + first.slice(head.length), ...rest];
  };
  return sections.map(([heading, rows]) => [`${indent}${heading}:`, ...rows.flatMap(linesOf)].join('\n'));
}

function paragraph(text: string, width: number): string {
  return wrap(text, width).join('\n');
}

/** Breaks text between words. A word that is wider than `width` stays whole. */
function wrap(text: string, width: number): string[] {
  const lines: string[] = [];
  for (const word of text.split(' ')) {
    const last = lines.at(-1);
    if (last !== undefined && last.length + 1 + word.length <= width) lines[lines.length - 1] = `${last} ${word}`;
    else lines.push(word);
  }
  return lines;
}
