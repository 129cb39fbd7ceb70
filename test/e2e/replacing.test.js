// What a command does with the file that is already at its output path: the table in docs/splitting.md, row by row.
import { expectGdbShowsLocals, gdb } from '../helpers/debuggers';
import { buildTagged, NEW_BUILD, OLD_BUILD, SPLIT_DWARF_BUILD } from '../helpers/programs';
import { Sandbox } from '../helpers/sandbox';
import { testWith } from '../helpers/tools';

let box;
beforeEach(() => (box = new Sandbox()));
const it = testWith('g++', 'gdb');

it.each([': > sample.debug', 'head -c 300 sample > sample.debug'])(
  'what a failed tool left is written over: %s',
  (setUp) => {
    box.sh(`
      ${setUp}
      dbgtool split sample
      dbgtool verify sample
    `);
  },
);

it('a file with the same bytes is left in place, unless make would then find it too old', () => {
  box.sh('dbgtool extract sample');
  const { ino } = box.stat('sample.debug');
  box.sh('dbgtool extract sample');
  expect(box.stat('sample.debug').ino).toBe(ino);
  box.sh(`
    touch -d 2001-01-01 sample.debug
    dbgtool extract sample
    not test sample -nt sample.debug
  `);
});

describe('an existing file stays', () => {
  it.each(['-g', '-g0'])('if it is the debug file, and objcopy now extracts from the stripped binary (%s)', (flags) => {
    box.sh(`
      gcc ${flags} hello.c -o app
      dbgtool-objcopy --only-keep-debug app app.debug
      dbgtool-strip app
    `);
    const before = box.snapshot();
    expect(box.try('dbgtool-objcopy --only-keep-debug app app.debug')).toMatchObject({
      status: 0,
      stderr: expect.stringContaining('stays as it is'),
    });
    expect(box.snapshot()).toEqual(before);
  });

  it("if it is a DWP file that has all the new one's units and more", () => {
    box.sh(`
      g++ -g -gsplit-dwarf -c main.cc shapes.cc
      g++ main.o shapes.o -o app
      dbgtool split app
    `);
    expect(
      box.try(`
        cp app.dwp whole
        dbgtool dwp main.dwo -o app.dwp
        cmp app.dwp whole
      `),
    ).toMatchObject({
      status: 0,
      stderr: expect.stringContaining('stays as it is'),
    });
  });

  it('if it has the same DWARF, since a copy of the binary has its CRC', () => {
    box.sh(`
      cp sample original
      dbgtool split sample
      cp sample copy
      cp original sample
    `);
    box.sh(`
      dbgtool split sample --compress zlib
      dbgtool verify sample copy
    `);
  });
});

it("objcopy's three steps can run twice", () => {
  const steps = `
    dbgtool-objcopy --only-keep-debug app app.debug
    dbgtool-strip app
    dbgtool-objcopy --add-gnu-debuglink=app.debug app`;
  box.sh(`
    ${OLD_BUILD} -o app
    ${steps}
    ${steps}
  `);
  expectGdbShowsLocals(box, 'app');
});

it('an archive that was updated keeps the debug info of its other members', () => {
  box.sh(`
    g++ -g -c main.cc shapes.cc
    ar rcs lib.a main.o shapes.o
    dbgtool split lib.a
  `);
  box.sh(`
    ar r lib.a main.o
    dbgtool split lib.a
    dbgtool unstrip lib.a -o full.a
    g++ full.a -o app
  `);
  expectGdbShowsLocals(box, 'app');
  expect(gdb(box, 'app', ['info line main'])).toContain('"main.cc"');
});

describe('a file of another kind', () => {
  it.each([
    ['dbgtool strip app -o app.debug', /is a debug file/],
    ['dbgtool split sample -o app.debug', /is a debug file/],
    ['dbgtool unlink app -o app.dwp', /is a DWP file/],
    ['dbgtool unstrip app -o app.dwp', /is a DWP file/],
    ['dbgtool extract sample -o lib.a', /is an archive/],
    ['dbgtool split lib.a --debug-file app', /app: is a binary/],
    ['dbgtool dwp -e app -o app.debug', /is a debug file/],
    ['dbgtool dwp *.dwo -o app', /is a binary/],
    ['dbgtool dwp -o *.dwo', /is a \.dwo file/],
    ['dbgtool compress app --format zlib --relink app.debug', /--relink takes its binary/],
  ])('is not replaced by %s', (command, message) => {
    box.build(`
      ${SPLIT_DWARF_BUILD}
      dbgtool split app
      ar rc lib.a main.o
    `);
    box.refuses(command, message);
  });

  it.each(['split app', 'extract app', 'dwp -e app', 'split app --debug-file named'])(
    'that is not ELF is not replaced at a path that dbgtool chose: %s',
    (command) => {
      buildTagged(box, 'app', 'one', '-gsplit-dwarf');
      box.sh('echo trace | tee app.debug app.dwp named');
      box.refuses(`dbgtool ${command}`, /app\.d\w+: is a file of another kind/);
    },
  );

  it('that is not ELF is replaced at a path that the user named, or with --force', () => {
    buildTagged(box, 'app', 'one', '-gsplit-dwarf');
    box.sh('echo trace | tee app.debug app.dwp named named.dwp');
    box.sh(`
      dbgtool extract app -o named
      dbgtool dwp -e app -o named.dwp
      dbgtool split app --force
      dbgtool verify app
    `);
  });
});

it('an unstripped copy that serves as a debug file is treated as one', () => {
  box.sh(`
    ${OLD_BUILD} -o app
    cp app app.debug
    dbgtool strip app
    dbgtool link app app.debug
    ${NEW_BUILD} -o new
  `);
  box.refuses('dbgtool strip new -o app.debug', /app\.debug: is a binary/);
  box.sh('dbgtool-objcopy new app.debug');
  expectGdbShowsLocals(box, 'app');
});

it.each(['-j .text stored', '-R .debug_info app.debug', '--strip-dwo app.dwp', '-R .debug_line stored'])(
  'an edit in place that would lose debug info is refused: objcopy %s',
  (edit) => {
    buildTagged(box, 'app', 'one', '-gsplit-dwarf');
    box.build(`
      dbgtool split app
      dbgtool store add store app
      ln -s store/.build-id/*/*.debug stored
    `);
    box.refuses(`dbgtool-objcopy ${edit}`, /is a debug file, and would lose/, 1);
  },
);

it.each([
  'dbgtool-objcopy --only-keep-debug sample out',
  'dbgtool-strip --only-keep-debug sample -o out',
  `cp -p sample out
   dbgtool-strip --only-keep-debug out`,
])('a debug file is never setuid or setgid: %s', (command) => {
  box.sh(`
    chmod 6755 sample
    ${command}
  `);
  expect(box.stat('out').mode & 0o7777).toBe(0o755);
});

it.each(['split sample', 'strip sample', 'link sample sample.debug', 'compress sample --format zlib'])(
  "%s warns that the file's other hard links keep the old content",
  (command) => {
    box.sh(`
      dbgtool extract sample
      ln sample alias
    `);
    expect(box.try(`dbgtool ${command}`).stderr).toContain('1 other hard link');
  },
);
