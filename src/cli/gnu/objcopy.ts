import { usageError } from '../../base/errors';
import type { Encoding } from '../../elf/compression';
import { edit } from '../../ops/edit';
import { readSymbolList } from '../word-files';
import { editOptions, type EditState, emptyState, REFUSED_IN_BOTH, setting, toEdits } from './editing';
import { BASIC_OPTIONS, type Frontend } from './frontend';
import type { GnuOption } from './getopt';

const ENCODINGS = new Map<string, Encoding>([
  ['', 'zlib'],
  ['none', 'none'],
  ['zlib', 'zlib'],
  ['zlib-gabi', 'zlib'],
  ['zlib-gnu', 'zlib-gnu'],
  ['zstd', 'zstd'],
]);

function sectionFileOption(
  long: string,
  list: 'addSections' | 'updateSections' | 'dumpSections',
  help: string,
): GnuOption<EditState> {
  const apply = (state: EditState, value: string): void => {
    const pair = /^([^=]+)=(.+)$/s.exec(value)?.slice(1);
    if (!pair) throw usageError(`--${long} takes NAME=FILE, not "${value}"`);
    state[list].push(pair as [string, string]);
  };
  return { long, value: 'NAME=FILE', help, apply };
}

function symbolListOption(long: string, list: 'keepSymbols' | 'removeSymbols', help: string): GnuOption<EditState> {
  return {
    long,
    value: 'FILE',
    help,
    apply: (state, path) => (state[list] = state[list].concat(readSymbolList(path))),
  };
}

function chooseEncoding(state: EditState, type: string): void {
  state.encoding = ENCODINGS.get(type);
  if (!state.encoding)
    throw usageError(`--compress-debug-sections takes none, zlib, zlib-gabi, zlib-gnu or zstd, not "${type}"`);
}

export const OBJCOPY: Frontend<EditState> = {
  tool: 'objcopy',
  synopsis: '[OPTION]... IN [OUT]',
  summary: 'Copies an ELF file or static archive, and changes its debug info, symbols or non-loaded sections.',
  options: [
    ...editOptions({ all: 'S', debug: 'g' }),
    {
      long: 'add-gnu-debuglink',
      value: 'FILE',
      help: 'add or replace the debuglink',
      apply: (state, path) => (state.debugLink = path),
    },
    { long: 'extract-dwo', help: 'keep only the .dwo sections', apply: setting({ mode: 'only-dwo' }) },
    {
      long: 'compress-debug-sections',
      value: '[TYPE]',
      help: 'zlib (default), zstd, zlib-gnu or none',
      apply: chooseEncoding,
    },
    { long: 'decompress-debug-sections', help: 'store debug sections plain', apply: setting({ encoding: 'none' }) },
    symbolListOption('keep-symbols', 'keepSymbols', 'keep the symbols listed in FILE'),
    symbolListOption('strip-symbols', 'removeSymbols', 'remove the symbols listed in FILE'),
    sectionFileOption('add-section', 'addSections', 'add a non-loaded section'),
    sectionFileOption('update-section', 'updateSections', 'replace the content of a non-loaded section'),
    sectionFileOption('dump-section', 'dumpSections', "write a section's content to FILE"),
    ...BASIC_OPTIONS,
  ],
  refused: [
    ...REFUSED_IN_BOTH,
    ...[
      'add-symbol',
      'adjust-section-vma',
      'adjust-start',
      'adjust-vma',
      'debugging',
      'extract-symbol',
      'keep-global-symbol',
    ],
    ...['keep-global-symbols', 'only-section', 'pad-to', 'prefix-sections', 'prefix-symbols', 'remove-leading-char'],
    ...[
      'rename-section',
      'strip-unneeded-symbol',
      'strip-unneeded-symbols',
      'verilog-data-width',
      'weaken',
      'writable-text',
    ],
  ],
  initial: emptyState,

  async run(state, operands, run, console) {
    const [input, output] = operands;
    if (input === undefined || operands.length > 2) throw usageError('name one input, and at most one output');
    const result = await edit(run, input, toEdits({ ...state, output }));
    if (state.verbose) console.say(`copy from \`${input}' to \`${result.output}'`);
    console.warn(input, result.warnings);
  },
};
