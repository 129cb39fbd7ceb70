// dbgtool-strip and dbgtool-objcopy in place of GNU binutils, in the command lines that build systems use.
import { sectionNames, symbols } from '../../scripts/lib/readelf.mjs';
import { expectGdbShowsLocals } from '../helpers/debuggers';
import { Sandbox } from '../helpers/sandbox';
import { testWith } from '../helpers/tools';

let box;
beforeEach(() => (box = new Sandbox()));
const it = testWith('g++', 'gdb');

const COMMENTS = '--remove-section=.comment --remove-section=.note';
const LTO = `-R '.gnu.lto_*' -R '.gnu.debuglto_*' -N __gnu_lto_slim -N __gnu_lto_v1`;

const INPUTS = {
  program: { build: 'gcc -g hello.c -o F', use: './F' },
  // A section is compressed only if it shrinks, and for a small one that depends on the zlib.
  'larger program': { build: 'gcc -g3 hello.c -o F', use: './F' },
  library: {
    build: 'g++ -g -shared -fPIC shapes.cc -o F',
    use: `
      g++ main.cc "$PWD/F" -o app
      ./app`,
  },
  object: {
    build: 'g++ -g -O1 -Wa,-L -c shapes.cc -o F',
    use: `
      g++ main.cc F -o app
      ./app`,
  },
  archive: {
    build: `
      g++ -g3 -c main.cc shapes.cc
      ar rc F main.o shapes.o`,
    use: `
      g++ F -o app
      ./app`,
  },
  'fat LTO archive': {
    build: `
      g++ -g -flto -ffat-lto-objects -c main.cc shapes.cc
      gcc-ar rc F main.o shapes.o`,
    use: `
      g++ F -o app
      ./app`,
  },
};

/** Sections and symbols, of each member if it is an archive. */
function contents(directory, name) {
  const isArchive = box.read(`${directory}/${name}`).subarray(0, 2).toString() === '!<';
  const files = isArchive
    ? box
        .sh(
          `
            cd ${directory}
            ar x ${name}
            ar t ${name}
          `,
        )
        .trim()
        .split('\n')
    : [name];
  const index = isArchive ? box.sh(`nm -s ${directory}/${name} | grep ' in ' | sort`) : '';
  return [
    index,
    ...files.map((file) => box.path(`${directory}/${file}`)).map((path) => [sectionNames(path).sort(), symbols(path)]),
  ];
}

it.each([
  ['program', ['strip F']],
  ['library', ['strip F']],
  ['library', ['strip --strip-unneeded F']],
  ['archive', ['strip --strip-debug F']],
  ['archive', ['strip --strip-unneeded F']],
  ['program', ['strip -S -p -o OUT F', 'mv OUT F']],
  ['library', ['strip -S -p F']],
  ['program', ['strip -s -p F']],
  ['object', ['strip --strip-debug F']],
  [
    'program',
    [
      `objcopy --only-keep-debug --compress-debug-sections F D`,
      `strip ${COMMENTS} F`,
      `objcopy --add-gnu-debuglink D F`,
    ],
  ],
  [
    'library',
    [
      `objcopy --only-keep-debug --compress-debug-sections F D`,
      `strip ${COMMENTS} --strip-unneeded F`,
      `objcopy --add-gnu-debuglink D F`,
    ],
  ],
  ['fat LTO archive', [`strip --strip-debug ${COMMENTS} --enable-deterministic-archives ${LTO} F`]],
  ['program', [`objcopy --only-keep-debug F D`, `objcopy --add-gnu-debuglink=D F`, `strip ${COMMENTS} F`]],
  ['program', ['strip -R .comment F']],
  ['program', ['strip -N compute F']],
  ['program', ['objcopy -S F']],
  ['program', ['objcopy F -g']],
  ['program', [`strip -wK 'c*' -K '!check*' F`]],
  ['program', ['strip --keep-file-symbols -g F']],
  ['program', [`strip -g --keep-section=.debug_line -R '.note.*' -R '!.note.gnu.*' F`]],
  ['program', ['strip -x F']],
  ['object', ['strip -x F']],
  ['object', ['strip -X F']],
  ['object', ['objcopy -x F']],
  ['program', ['strip --strip-deb -DpsgKmain F']],
  ['larger program', ['objcopy --compress-debug-sections=zlib-gnu F']],
  ['program', ['objcopy --compress-debug-sections=zstd F', 'objcopy --decompress F']],
  [
    'program',
    [
      'echo a > a',
      'echo b > b',
      'objcopy --add-section .mine=a F',
      'objcopy --update-section .mine=b F',
      'objcopy --dump-section .mine=c F',
      'cmp b c',
    ],
  ],
])("a %s gets the same sections and symbols as from GNU's tools: %j", (kind, commands) => {
  const { build, use } = INPUTS[kind];
  box.build(`
    ${build}
    mkdir gnu ours
    cp F main.cc shapes.h gnu
    cp F main.cc shapes.h ours
  `);
  const script = (prefix) => commands.map((command) => command.replace(/^(?=strip|objcopy)/, prefix)).join('\n');
  box.sh(`
    cd gnu
    ${script('')}
  `);
  const result = box.try(`
    cd ours
    ${script('dbgtool-')}
  `);
  expect(result).toMatchObject({ status: 0, stderr: '' });
  expect(contents('ours', 'F')).toEqual(contents('gnu', 'F'));
  expect(
    box.sh(`
      cd ours
      ${use}
    `),
  ).toBe('answer 42\n');
  if (commands.join().includes('debuglink') && kind === 'program') expectGdbShowsLocals(box, 'ours/F');
});

describe("with the front ends under GNU's names,", () => {
  const expectStripped = (path) => {
    expect(box.sh(path)).toBe('answer 42\n');
    expect(sectionNames(box.path(path))).not.toContain('.symtab');
  };

  /** Puts the front ends first on the path under GNU's names, behind a wrapper that logs each call. */
  function impersonate() {
    for (const tool of ['strip', 'objcopy'])
      box.write(`tools/${tool}`, `#!/bin/sh\necho ${tool} "$@" >> ${box.path('calls')}\nexec dbgtool-${tool} "$@"\n`);
    box.sh('chmod +x tools/*');
    return { PATH: `${box.path('tools')}:${box.env.PATH}` };
  }

  testWith('cmake', 'make')('cmake --install --strip installs a stripped program', () => {
    box.write(
      'CMakeLists.txt',
      'cmake_minimum_required(VERSION 3.15)\nproject(p C)\nadd_executable(app hello.c)\ninstall(TARGETS app)\n',
    );
    box.sh(
      `cmake -B b -DCMAKE_BUILD_TYPE=Debug -DCMAKE_STRIP="$(command -v strip)"
       cmake --build b
       cmake --install b --strip --prefix out`,
      impersonate(),
    );
    expectStripped('out/bin/app');
    expect(box.read('calls').toString()).toMatch(/^strip .*app/);
  });

  testWith('meson')('meson install --strip installs a stripped program', () => {
    box.write('meson.build', "project('p', 'c')\nexecutable('app', 'hello.c', install: true)\n");
    box.sh(
      `STRIP=strip meson setup b --prefix "$PWD/out"
       meson install -C b --strip`,
      impersonate(),
    );
    expectStripped('out/bin/app');
    expect(box.read('calls').toString()).toMatch(/^strip .*app/);
  });

  testWith('dh_strip', 'gdb')('dh_strip makes a dbgsym package that gdb reads', () => {
    box.write(
      'debian/control',
      'Source: pk\nBuild-Depends: debhelper-compat (= 13)\nRules-Requires-Root: no\n\nPackage: pk\nArchitecture: any\n',
    );
    box.write(
      'debian/changelog',
      'pk (1) unstable; urgency=low\n\n  * Test.\n\n -- dbgtool <test@example.invalid>  Thu, 01 Jan 2026 00:00:00 +0000\n',
    );
    box.sh(`
      mkdir -p debian/pk/usr/{bin,lib}
      gcc -g hello.c -o debian/pk/usr/bin/app
      ln debian/pk/usr/bin/{app,twin}
      gcc -g -c plugin.c
      ar rc debian/pk/usr/lib/libp.a plugin.o
    `);
    box.sh('dh_strip', { ...impersonate(), DEB_RULES_REQUIRES_ROOT: 'no' });
    expect(box.read('calls').toString()).toMatch(/only-keep-debug[^]*add-gnu-debuglink[^]*libp\.a/);
    for (const name of ['app', 'twin']) expectStripped(`debian/pk/usr/bin/${name}`);
    expectGdbShowsLocals(box, 'debian/pk/usr/bin/app', {
      settings: [`set debug-file-directory ${box.path('debian/.debhelper/pk/dbgsym-root/usr/lib/debug')}`],
    });
  });

  it.each(['', '-g3 -gz', '-fdebug-types-section'])(
    'gcc -gsplit-dwarf %s makes the usual .o and .dwo files',
    (flags) => {
      box.sh(`g++ -gdwarf-4 -gsplit-dwarf ${flags} -c shapes.cc -o gnu.o`);
      box.sh(
        `g++ -gdwarf-4 -gsplit-dwarf ${flags} -c main.cc shapes.cc
         g++ main.o shapes.o -o app`,
        impersonate(),
      );
      expect(box.read('calls').toString()).toMatch(/--extract-dwo[^]*--strip-dwo/);
      for (const suffix of ['o', 'dwo'])
        expect(sectionNames(box.path(`shapes.${suffix}`)).sort()).toEqual(
          sectionNames(box.path(`gnu.${suffix}`)).sort(),
        );
      expectGdbShowsLocals(box, 'app');
      box.sh(`
        dbgtool-dwp -ve app
        rm *.dwo
        dbgtool-dwp --verify-only -e app
      `);
      expectGdbShowsLocals(box, 'app');
    },
  );
});

describe("GNU's conventions", () => {
  it('strip writes through hard links, and keeps the mode', () => {
    box.sh(`
      chmod 4555 sample
      ln sample twin
      dbgtool-strip sample
    `);
    expect([box.stat('twin').ino, box.stat('twin').mode & 0o7777]).toEqual([box.stat('sample').ino, 0o4555]);
    expect(sectionNames(box.path('twin'))).not.toContain('.symtab');
  });

  it('an operand that is not ELF fails with 1, and the others are done', () => {
    expect(box.try('dbgtool-strip hello.c sample')).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/^dbgtool-strip: hello\.c: not an ELF/),
    });
    expect(sectionNames(box.path('sample'))).not.toContain('.symtab');
  });

  it('`dbgtool strip`, unlike the front ends, takes only the header of a loaded section', () => {
    box.sh('dbgtool strip --remove-section .data sample');
    expect([sectionNames(box.path('sample')).includes('.data'), box.try('./sample').status]).toEqual([false, 42]);
  });

  it.each(['--strip-all-gnu', '--strip-a'])('%s means --strip-all', (option) => {
    box.sh(`dbgtool-objcopy ${option} sample`);
    expect(sectionNames(box.path('sample'))).not.toContain('.symtab');
  });

  it('libtool finds "GNU strip" in the version', () =>
    expect(box.sh('dbgtool-strip -V')).toContain('compatible with GNU strip'));

  it.each([
    ['objcopy -O tekhex sample out', /format tekhex is not supported[^]*DBGTOOL_FALLBACK/],
    ['objcopy --change-addresses=4 sample', /--change-addresses is supported only with -O binary/],
    ['objcopy --extract-symbol sample', /'--extract-symbol' is not supported/],
    ['objcopy -O binary -i 2 sample out', /--interleave and --byte need each other/],
    ['objcopy --only sample', /ambiguous/],
    ['objcopy --update-section .text=hello.c sample', /\.text has room for/],
    ['strip --strip-all=yes sample', /doesn't allow an argument/],
    ['strip sample -o', /requires an argument/],
    ['dwp --verify-only', /needs -e/],
  ])('%s is refused', (command, message) => box.refuses(`dbgtool-${command}`, message, 1));

  it.each([
    ['CRLF and a byte-order mark', (text) => `\ufeff${text.replaceAll('\n', '\r\n')}`],
    ['UTF-16', (text) => Buffer.from(`\ufeff${text}`, 'utf16le')],
    ['blank lines and comments', (text) => `# it's a comment\n\n${text.replaceAll('\n', '  # more\n\n').trimEnd()}`],
  ])('a symbol list and an @file with %s read like clean ones', (_, mangle) => {
    box.write('the list', mangle('compute\ncorner\n'));
    box.write('args', mangle('-S\n--keep-symbols "the list"\nsample out\n'));
    box.sh('dbgtool-objcopy @args');
    expect(
      symbols(box.path('out'))
        .map((line) => line.split(' ')[0])
        .filter(Boolean),
    ).toEqual(['compute', 'corner']);
  });
});

testWith('gcc')('a section can be dumped to standard output, with /dev/null as the output', () => {
  const dump = (tool) => box.sh(`(echo a; ${tool} --dump-section .comment=/dev/fd/1 app /dev/null; echo b) | cat`);
  box.sh('gcc hello.c -o app');
  expect(dump('dbgtool-objcopy')).toBe(dump('objcopy'));
  expect(dump('dbgtool-objcopy')).toMatch(/^a\nGCC.*b\n$/);
});
