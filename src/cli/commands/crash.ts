import { FETCH_TYPES } from '../../ops/options';
import { describeFailure } from '../../store/attempts';
import { command } from '../command';
import { CODEC, LOCATING, LOOKUP, WRITING } from '../shared-options';
import { type Colour, indented } from '../ui';

const SYMBOLS_SHOWN = 8;
const STATUS_COLOURS: Readonly<Record<string, Colour>> = { found: 'green', 'in-core': 'green', mismatched: 'red' };

export const CORE = command({
  name: 'core',
  operands: ['CORE'],
  summary: 'list the modules of a core file, and find their debug info',
  options: {
    bundle: { kind: 'text', value: 'OUT.tar.gz', help: 'write a tarball that opens the core on another machine' },
    ...LOOKUP,
    ...LOCATING,
    ...CODEC,
    ...WRITING,
  },
  examples: [
    ['core core.1234 --debug-dir /srv/symbols', 'what does this core need, and do we have it?'],
    ['core core.1234 --bundle crash.tar.gz', 'pack it all; unpack it elsewhere and run gdb -x core.gdb'],
  ],
  run: async (options, [file]) => (await import('../../ops/core')).core({ ...options, file }),
  report({ file, command: commandLine, modules, bundle, warnings }, ui) {
    ui.warn(file, warnings);
    ui.answer(`${file}: ${commandLine ?? 'the command is unknown'}`);
    const width = modules.reduce((widest, { buildId }) => Math.max(widest, buildId?.length ?? 1), 0);
    for (const { path, buildId, isMain, deleted, status, reason, binary, debugFile } of modules) {
      const notes = `${isMain ? ' (main)' : ''}${deleted ? ' (deleted)' : ''}`;
      ui.answer(
        '  ',
        [status.padEnd(11), STATUS_COLOURS[status] ?? 'yellow'],
        `${(buildId ?? '-').padEnd(width)}  ${path ?? 'no name'}${notes}`,
      );
      const found = ui.options.verbose ? [binary && `binary: ${binary}`, debugFile && `debug file: ${debugFile}`] : [];
      for (const line of [...found, reason]) if (line) ui.answer(`           ${indented(line)}`);
    }
    if (bundle !== null) ui.say(`wrote ${bundle}; unpack it and run: gdb -x core.gdb`);
  },
});

export const FETCH = command({
  name: 'fetch',
  operands: ['FILE|ID'],
  summary: 'download from DEBUGINFOD_URLS, and print the cached path',
  details: 'The cache is the one that gdb uses.',
  options: {
    type: { kind: 'text', choices: FETCH_TYPES, help: 'what to fetch (default: debuginfo)' },
    source: { kind: 'text', value: 'PATH', help: 'fetch this source file instead' },
    ...WRITING,
  },
  examples: [['fetch /usr/bin/ls', 'fetch its debug file, and the dwz alt file that goes with that']],
  run: async (options, [target]) => (await import('../../ops/fetch')).fetch({ ...options, target }),
  report({ target, type, path, candidates, warnings }, ui) {
    ui.warn(target, warnings);
    if (path === null) ui.explain(target, describeFailure(`${type} not found`, candidates));
    else ui.path(path);
  },
  isNo: ({ path }) => path === null,
});

export const GDB_SCRIPT = command({
  name: 'gdb-script',
  operands: [],
  summary: 'print the path of the gdb plug-in',
  details: 'With it, gdb 15 and later ask dbgtool for the files that they cannot find.',
  options: {},
  examples: [['gdb-script | sed "s/^/source /" >> ~/.gdbinit', 'load it in every gdb']],
  run: async () => (await import('../../ops/gdb-script')).gdbScript(),
  report: ({ path }, ui) => ui.path(path),
});

export const COMPARE = command({
  name: 'compare',
  operands: ['A', 'B'],
  summary: 'did the program really change between two files or folders?',
  details: 'They are equivalent if only debug info, symbols, the build-id, links or comments differ.',
  options: {
    ignoreSections: {
      kind: 'list',
      flag: 'ignore-section',
      value: 'GLOB',
      help: 'do not count matching sections (repeatable)',
    },
  },
  examples: [['compare old/app new/app', 'name the sections and functions that differ']],
  run: async (options, [a, b]) => (await import('../../ops/compare')).compare({ ...options, a, b }),
  report({ verdict, differences }, ui) {
    ui.say([verdict, verdict === 'different' ? 'red' : 'green']);
    const shown = differences.filter(({ significant }) => significant || verdict !== 'different' || ui.options.verbose);
    for (const { path, change, description, symbols, significant } of shown) {
      const more = ui.options.verbose || symbols.length <= SYMBOLS_SHOWN ? 0 : symbols.length - SYMBOLS_SHOWN;
      const names =
        symbols.length === 0
          ? ''
          : `: ${symbols.slice(0, symbols.length - more).join(', ')}${more ? ` and ${more} more` : ''}`;
      ui.say(
        `  ${change.padEnd(8)}${path === null ? '' : `${path}: `}${description}${names}${significant || verdict !== 'different' ? '' : ' (harmless)'}`,
      );
    }
    if (shown.length < differences.length)
      ui.say(`  and ${differences.length - shown.length} harmless (--verbose lists all)`);
  },
  isNo: ({ verdict }) => verdict === 'different',
});
