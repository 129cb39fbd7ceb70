import { Sandbox } from '../helpers/sandbox';
import { testWith } from '../helpers/tools';

let box;
beforeEach(() => (box = new Sandbox()));

test.each([
  ['splt sample', /unknown command "splt" \(did you mean split\?\)/],
  ['split', /FILE\|DIR is missing\n {2}usage: dbgtool split/],
  ['split sample --compres zlib', /unknown option --compres \(did you mean --compress\?\)/],
  ['split sample --compress gzip', /--compress takes none, zlib, zstd, not "gzip"/],
  ['split sample --compress zlib --compress-level 10', /1 to 9/],
  ['split sample -j0', /--jobs/],
  ['split sample -o', /-o needs a value/],
  ['split sample -o --force', /-o needs a value/],
  ['split sample --force=no', /takes no value/],
  ['split sample hello.c -o out', /-o names one file/],
  ['split sample --layout tree', /needs --debug-dir/],
  ['split sample --debug-dir g --root /usr', /outside the root/],
  ['split sample -o nowhere/out', /nowhere\/out: cannot write in its directory: no such file/],
  ['link sample a b', /one operand too many/],
  ['unstrip sample', /--output is missing/],
  ['pack sample -o out.zip', /must end in \.tar/],
  ['store list nowhere', /nowhere: no such directory/],
  ['core sample', /is not a core file/],
])('dbgtool %s is refused', (args, message) => box.refuses(`dbgtool ${args}`, message));

test.each(['0x10', '1e3', 'true', '"quoted"', '__proto__', 'a=b', '-dash', '@name', 'a.b'])(
  '%s is only a file name',
  (name) => {
    box.sh(`
      cp sample ./'${name}'
      dbgtool -q split --debug-file='${name}.x' -- '${name}'
      dbgtool -qj2 strip sample -o'${name}.y'
    `);
    expect([box.exists(`${name}.x`), box.exists(`${name}.y`)]).toEqual([true, true]);
  },
);

test('--json prints one document when some files fail', () => {
  expect(box.json('split hello.c sample')).toMatchObject({
    files: [{ file: 'sample' }],
    errors: [{ file: 'hello.c', code: 'not-elf' }],
  });
});

test('--json prints a usage error as a document', () => {
  expect(box.json('split')).toMatchObject({ errors: [{ file: null, code: 'usage' }] });
});

test('--quiet prints only errors and answers', () => {
  const result = box.try(`
    dbgtool --quiet split sample
    dbgtool -q verify sample
    dbgtool -q find sample
  `);
  expect(result).toMatchObject({ stdout: `${box.path('sample.debug')}\n`, stderr: '' });
});

test('an @FILE may name another', () => {
  box.write('outer', 'split @inner');
  box.write('inner', '--quiet\n"sam"ple\n');
  expect([box.sh('dbgtool @outer'), box.exists('sample.debug')]).toEqual(['', true]);
});

test('an @FILE that includes itself is refused', () => {
  box.write('outer', 'split @inner');
  box.write('inner', '@outer');
  box.refuses('dbgtool @outer', /includes itself/);
});

test('a closed pipe is no error', () => {
  expect(box.try('dbgtool info sample | true')).toMatchObject({ status: 0, stderr: '' });
});

test('output to a full device is an error', () => {
  expect(box.try('dbgtool info sample > /dev/full')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('no space left'),
  });
});

test("a command's help has its usage, options and examples", () => {
  expect(box.sh('dbgtool store add --help')).toMatch(/^Usage: dbgtool store add STORE PATH[^]*--layout[^]*Examples:/);
});

test('without a command, dbgtool lists the commands and fails', () => {
  expect(box.try('dbgtool')).toMatchObject({ status: 2, stdout: '', stderr: expect.stringContaining('Commands:') });
});

test.each([
  ['un', 'unlink unstrip'],
  ['store ch', 'check'],
  ['split --dry', '--dry-run'],
  ['split --layout b', 'beside build-id'],
])('bash completes "dbgtool %s" with %s', (line, words) => {
  box.build('dbgtool completion > completion.bash');
  const output = box.sh(`
    source completion.bash
    COMP_WORDS=(dbgtool ${line})
    COMP_CWORD=$((\${#COMP_WORDS[@]} - 1))
    $(complete -p dbgtool | awk '{ print $(NF-1) }')
    echo "\${COMPREPLY[*]}"
  `);
  expect(output).toBe(`${words}\n`);
});

testWith('script')('a terminal gets progress, a summary and colour, unless NO_COLOR is set', () => {
  const inTerminal = (command, env) => box.sh(`script -qec '${command}' /dev/null`, { TERM: 'xterm', ...env });
  box.write('slow.cjs', 'let now = Date.now(); Date.now = () => (now += 1000);');
  box.sh(`
    mkdir t
    cp sample t/a
    cp hello.c t
  `);
  const output = inTerminal('node -r ./slow.cjs $(command -v dbgtool) split t');
  expect(output).toContain('\r\x1b[K[0/2] t/a');
  expect(output).toContain('\r\x1b[Ksplit 1 file: ');
  expect(inTerminal('dbgtool verify t/a')).toContain('\x1b[32mok');
  expect(inTerminal('dbgtool verify t/a', { NO_COLOR: '1' })).not.toContain('\x1b');
});
