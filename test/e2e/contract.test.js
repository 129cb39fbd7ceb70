// Released names. A change to a snapshot here may add a name, and must never remove or rename one.
import { flagOf } from '../../src/api/verb';
import { COMMANDS } from '../../src/cli/commands';
import { ADDR2LINE } from '../../src/cli/gnu/addr2line';
import { DWP } from '../../src/cli/gnu/dwp';
import { spellingsOf } from '../../src/cli/gnu/getopt';
import { OBJCOPY } from '../../src/cli/gnu/objcopy';
import { STRIP } from '../../src/cli/gnu/strip';
import * as library from '../../src/index';
import { Sandbox } from '../helpers/sandbox';
import { testWith } from '../helpers/tools';

test('the exports of the library', () => {
  expect(Object.keys(library).sort().join(' ')).toMatchSnapshot();
});

test('the flags, with the library option that each sets', () => {
  const spell = ([name, option]) => `${option.alias ? `-${option.alias} ` : ''}--${flagOf(name, option)} (${name})`;
  expect(
    Object.fromEntries(
      COMMANDS.map(({ name, options }) => [name, Object.entries(options).map(spell).sort().join(', ')]),
    ),
  ).toMatchSnapshot();
  expect(
    [STRIP, OBJCOPY, DWP, ADDR2LINE].map(({ options }) => options.map(spellingsOf).sort().join('; ')),
  ).toMatchSnapshot();
});

function fieldsOf(value, prefix = '') {
  if (Array.isArray(value)) return value.flatMap((item) => fieldsOf(item, `${prefix}[]`));
  if (typeof value !== 'object' || value === null) return [];
  return Object.entries(value).flatMap(([name, inner]) => [
    `${prefix}.${name}`,
    ...fieldsOf(inner, `${prefix}.${name}`),
  ]);
}

testWith('g++', 'gdb')('the JSON fields', () => {
  const box = new Sandbox();
  box.sh(`
    g++ -g -gsplit-dwarf -c main.cc shapes.cc
    g++ main.o shapes.o -o app
    rm main.dwo
    gdb -nx -batch -ex starti -ex "gcore core" sample
  `);
  box.sh(`
    dbgtool store add www sample --layout debuginfod
    mkdir -p bad/.build-id/00
    ln -s gone bad/.build-id/00/00
  `);
  box.write('log', './sample(+0x1)[0x7f0000000001]\n');
  const id = box.buildId('sample');
  const runs = [
    'dwp -e app --allow-missing',
    'extract app',
    'strip app -o stripped',
    'split app hello.c',
    'link stripped app.debug',
    'unlink stripped',
    'unstrip app -o joined',
    'compress joined --format zlib',
    'info app app.debug app.dwp',
    'verify app',
    'find app',
    'pack . -o out.tar --allow-missing --exclude www',
    'store add store sample',
    'store list store',
    'store check bad',
    `store remove store ${id}`,
    'core core',
    'backtrace core',
    `fetch ${id}`,
    'gdb-script',
    'cmake-dir',
    'symbolize -e sample 0',
    'symbolize log',
    'compare app joined',
  ];
  const env = { DEBUGINFOD_URLS: `file://${box.path('www')}` };
  const fields = runs.map((args) => [
    args.replace(id, 'ID'),
    [...new Set(fieldsOf(box.json(args, env)))].sort().join(' '),
  ]);
  expect(Object.fromEntries(fields)).toMatchSnapshot();
});
