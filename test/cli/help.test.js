import { GLOBAL } from '../../src/api/shared-options';
import { flagOf } from '../../src/api/verb';
import { COMMANDS } from '../../src/cli/commands';
import { helpFor } from '../../src/cli/help';

/** Returns the lines between a heading and the next empty line. */
const under = (heading, help) => new RegExp(`^ *${heading}:\n((?:.+\n)+)`, 'm').exec(`${help}\n`)?.[1];

describe('the list of commands', () => {
  const help = helpFor('', 100);

  test('names every command once', () => {
    const counts = COMMANDS.map(({ name }) => help.split(`\n    ${name}  `).length - 1);
    expect(counts).toEqual(COMMANDS.map(() => 1));
  });

  test('puts related commands under one heading', () => {
    expect(under('Inspect', help).match(/^ {4}\w+/gm)).toEqual(['    info', '    verify', '    compare']);
  });

  test('names each front end that the package installs', () => {
    const installed = Object.keys(require('../../package.json').bin).filter((name) => name !== 'dbgtool');
    expect(help.match(/dbgtool-\w+/g)).toEqual(installed);
  });
});

test('the help of store lists only the store commands', () => {
  const names = under('Commands', helpFor('store', 100)).match(/(?<=^ {2})\w+ \w+/gm);
  expect(names).toEqual(COMMANDS.map(({ name }) => name).filter((name) => name.startsWith('store ')));
});

describe("a command's help", () => {
  test('shows a value after its flag', () => {
    expect(helpFor('verify', 100)).toMatch(/^ +--debug-dir DIR +look for debug files/m);
  });

  test('shows the choices of an option as its value', () => {
    expect(helpFor('split', 100)).toContain('--compress none|zlib|zstd');
  });

  test('puts related options under one heading', () => {
    const flags = under('Compression', helpFor('split', 100)).match(/--[\w-]+/g);
    expect(flags).toEqual(['--compress', '--compress-level', '--portable']);
  });

  test.each(COMMANDS)('lists every option of $name once', ({ name, options }) => {
    const listed = helpFor(name, 100).match(/(?<=^ {2}(?:-\w,| {3}) --)[\w-]+/gm);
    const flags = Object.entries({ ...options, ...GLOBAL }).map((entry) => flagOf(...entry));
    expect(listed.sort()).toEqual(flags.sort());
  });

  test.each(COMMANDS)('fits the options of $name into 80 columns', ({ name }) => {
    const lines = helpFor(name, 80).split('Examples:')[0].split('\n');
    expect(lines.filter((line) => line.length > 80)).toEqual([]);
  });
});
