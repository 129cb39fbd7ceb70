// Ours in place of GNU binutils, in the command lines that build systems use.
import { sectionNames, symbols } from '../../scripts/lib/readelf.mjs';
import { expectGdbShowsLocals } from '../helpers/debuggers';
import { Sandbox } from '../helpers/sandbox';
import { testWith } from '../helpers/tools';

let box;
beforeEach(() => (box = new Sandbox()));
const it = testWith('g++', 'gdb');

const C = '--remove-section=.comment --remove-section=.note';
const LTO = `-R '.gnu.lto_*' -R '.gnu.debuglto_*' -N __gnu_lto_slim -N __gnu_lto_v1`;

const INPUTS = {
  program: { build: 'gcc -g hello.c -o F', use: './F' },
  library: { build: 'g++ -g -shared -fPIC shapes.cc -o F', use: 'g++ main.cc "$PWD/F" -o app && ./app' },
  object: { build: 'g++ -g -O1 -Wa,-L -c shapes.cc -o F', use: 'g++ main.cc F -o app && ./app' },
  archive: { build: 'g++ -g3 -c main.cc shapes.cc && ar rc F main.o shapes.o', use: 'g++ F -o app && ./app' },
  'fat LTO archive': {
    build: 'g++ -g -flto -ffat-lto-objects -c main.cc shapes.cc && gcc-ar rc F main.o shapes.o',
    use: 'g++ F -o app && ./app',
  },
};

/** Sections and symbols, of each member if it is an archive. */
function contents(directory, name) {
  const isArchive = box.read(`${directory}/${name}`).subarray(0, 2).toString() === '!<';
  const files = isArchive ? box.sh(`cd ${directory} && ar x ${name} && ar t ${name}`).trim().split('\n') : [name];
  const index = isArchive ? box.sh(`nm -s ${directory}/${name} | grep ' in ' | sort`) : '';
  return [
    index,
    ...files.map((file) => box.path(`${directory}/${file}`)).map((path) => [sectionNames(path).sort(), symbols(path)]),
  ];
}

it.each([
  ['program', '$strip F'],
  ['library', '$strip F'],
  ['library', '$strip --strip-unneeded F'],
  ['archive', '$strip --strip-debug F'],
  ['archive', '$strip --strip-unneeded F'],
  ['program', '$strip -S -p -o OUT F && mv OUT F'],
  ['library', '$strip -S -p F'],
  ['program', '$strip -s -p F'],
  ['object', '$strip --strip-debug F'],
  [
    'program',
    `$objcopy --only-keep-debug --compress-debug-sections F D; $strip ${C} F; $objcopy --add-gnu-debuglink D F`,
  ],
  [
    'library',
    `$objcopy --only-keep-debug --compress-debug-sections F D; $strip ${C} --strip-unneeded F; $objcopy --add-gnu-debuglink D F`,
  ],
  ['fat LTO archive', `$strip --strip-debug ${C} --enable-deterministic-archives ${LTO} F`],
  ['program', `$objcopy --only-keep-debug F D; $objcopy --add-gnu-debuglink=D F; $strip ${C} F`],
  ['program', '$strip -R .comment F'],
  ['program', '$strip -N compute F'],
  ['program', '$objcopy -S F'],
  ['program', '$objcopy F -g'],
  ['program', `$strip -wK 'c*' -K '!check*' F`],
  ['program', '$strip --keep-file-symbols -g F'],
  ['program', `$strip -g --keep-section=.debug_line -R '.note.*' -R '!.note.gnu.*' F`],
  ['program', '$strip -x F'],
  ['object', '$strip -x F'],
  ['object', '$strip -X F'],
  ['object', '$objcopy -x F'],
  ['program', '$strip --strip-deb -DpsgKmain F'],
  ['program', '$objcopy --compress-debug-sections=zlib-gnu F'],
  ['program', '$objcopy --compress-debug-sections=zstd F && $objcopy --decompress F'],
  [
    'program',
    'echo a > a && echo b > b && $objcopy --add-section .mine=a F && $objcopy --update-section .mine=b F && $objcopy --dump-section .mine=c F && cmp b c',
  ],
])('%s: %s gives the sections and symbols that GNU gives', (kind, script) => {
  const { build, use } = INPUTS[kind];
  box.sh(`${build} && mkdir gnu ours && cp F main.cc shapes.h gnu && cp F main.cc shapes.h ours`);
  box.sh(`cd gnu && ${script}`, { strip: 'strip', objcopy: 'objcopy' });
  expect(box.try(`cd ours && ${script}`, { strip: 'dbgtool-strip', objcopy: 'dbgtool-objcopy' })).toMatchObject({
    status: 0,
    stderr: '',
  });
  expect(contents('ours', 'F')).toEqual(contents('gnu', 'F'));
  expect(box.sh(`cd ours && ${use}`)).toBe('answer 42\n');
  if (script.includes('debuglink') && kind === 'program') expectGdbShowsLocals(box, 'ours/F');
});

describe('real build systems', () => {
  const expectStripped = (path) => {
    expect(box.sh(path)).toBe('answer 42\n');
    expect(sectionNames(box.path(path))).not.toContain('.symtab');
  };

  /** Puts ours first on the path under GNU's names, behind a wrapper that logs each call. */
  function impersonate() {
    for (const tool of ['strip', 'objcopy'])
      box.write(`tools/${tool}`, `#!/bin/sh\necho ${tool} "$@" >> ${box.path('calls')}\nexec dbgtool-${tool} "$@"\n`);
    box.sh('chmod +x tools/*');
    return { PATH: `${box.path('tools')}:${box.env.PATH}` };
  }

  testWith('cmake', 'make')('cmake --install --strip', () => {
    box.write(
      'CMakeLists.txt',
      'cmake_minimum_required(VERSION 3.15)\nproject(p C)\nadd_executable(app hello.c)\ninstall(TARGETS app)\n',
    );
    box.sh(
      'cmake -B b -DCMAKE_BUILD_TYPE=Debug -DCMAKE_STRIP="$(command -v strip)" && cmake --build b && cmake --install b --strip --prefix out',
      impersonate(),
    );
    expectStripped('out/bin/app');
    expect(box.read('calls').toString()).toMatch(/^strip .*app/);
  });

  testWith('meson')('meson install --strip', () => {
    box.write('meson.build', "project('p', 'c')\nexecutable('app', 'hello.c', install: true)\n");
    box.sh('STRIP=strip meson setup b --prefix "$PWD/out" && meson install -C b --strip', impersonate());
    expectStripped('out/bin/app');
    expect(box.read('calls').toString()).toMatch(/^strip .*app/);
  });

  testWith('dh_strip', 'gdb')('dh_strip, whose dbgsym gdb reads', () => {
    box.write(
      'debian/control',
      'Source: pk\nBuild-Depends: debhelper-compat (= 13)\nRules-Requires-Root: no\n\nPackage: pk\nArchitecture: any\n',
    );
    box.write(
      'debian/changelog',
      'pk (1) unstable; urgency=low\n\n  * Test.\n\n -- dbgtool <test@example.invalid>  Thu, 01 Jan 2026 00:00:00 +0000\n',
    );
    box.sh(
      'mkdir -p debian/pk/usr/{bin,lib} && gcc -g hello.c -o debian/pk/usr/bin/app && ln debian/pk/usr/bin/{app,twin} && gcc -g -c plugin.c && ar rc debian/pk/usr/lib/libp.a plugin.o',
    );
    box.sh('dh_strip', { ...impersonate(), DEB_RULES_REQUIRES_ROOT: 'no' });
    expect(box.read('calls').toString()).toMatch(/only-keep-debug[^]*add-gnu-debuglink[^]*libp\.a/);
    for (const name of ['app', 'twin']) expectStripped(`debian/pk/usr/bin/${name}`);
    expectGdbShowsLocals(box, 'debian/pk/usr/bin/app', {
      settings: [`set debug-file-directory ${box.path('debian/.debhelper/pk/dbgsym-root/usr/lib/debug')}`],
    });
  });

  it.each(['', '-g3 -gz', '-fdebug-types-section'])('gcc -gsplit-dwarf %s', (flags) => {
    box.sh(`g++ -gdwarf-4 -gsplit-dwarf ${flags} -c shapes.cc -o gnu.o`);
    box.sh(`g++ -gdwarf-4 -gsplit-dwarf ${flags} -c main.cc shapes.cc && g++ main.o shapes.o -o app`, impersonate());
    expect(box.read('calls').toString()).toMatch(/--extract-dwo[^]*--strip-dwo/);
    for (const suffix of ['o', 'dwo'])
      expect(sectionNames(box.path(`shapes.${suffix}`)).sort()).toEqual(sectionNames(box.path(`gnu.${suffix}`)).sort());
    expectGdbShowsLocals(box, 'app');
    box.sh('dbgtool-dwp -ve app && rm *.dwo && dbgtool-dwp --verify-only -e app');
    expectGdbShowsLocals(box, 'app');
  });
});

describe('archives', () => {
  const LIBSTDCXX = '/usr/lib/x86_64-linux-gnu/debug/libstdc++.a';
  testWith('g++', LIBSTDCXX)("Debian's debug libstdc++.a still links", () => {
    box.write('io.cc', '#include <iostream>\nint main() { try { throw 42; } catch (int n) { std::cout << n; } }');
    box.sh(`dbgtool-strip -g ${LIBSTDCXX} -o small.a && gcc io.cc small.a -lm -o app`);
    expect(box.sh('./app')).toBe('42');
    expect(box.stat('small.a').size).toBeLessThan(box.stat(LIBSTDCXX).size / 2);
  });

  testWith('g++', 'clang-22', 'ld.lld-22').each([
    ['g++ -flto', 'gcc-ar'],
    ['clang++-22 -flto -fuse-ld=lld', 'llvm-ar-22'],
    ['g++', 'SYM64_THRESHOLD=1 llvm-ar-22'],
    ['clang++-22 -fuse-ld=lld', 'llvm-ar-22 --format=bsd'],
  ])('from %s and %s keep their index, and their other members', (compile, ar) => {
    const long = 'a_member_with_a_very_long_name.o';
    box.sh(
      `mkdir a b && ${compile} -g -c main.cc -o a/${long} && ${compile} -g -c shapes.cc -o b/${long} && printf odd > note && ${ar} qc lib.a a/*.o note b/*.o`,
    );
    const listing = () =>
      box.sh('llvm-nm-22 --print-armap lib.a 2>/dev/null | grep " in "; llvm-ar-22 t lib.a; ar p lib.a note');
    const before = listing();
    box.sh(`dbgtool strip lib.a && ${compile} lib.a -o app`);
    expect([listing(), box.sh('./app')]).toEqual([before, 'answer 42\n']);
  });

  it('are deterministic unless -U is given, and a thin one is named', () => {
    box.sh('gcc -g -c hello.c && touch -d 2001-02-03 hello.o && ar rcU lib.a hello.o && ar rcT thin.a hello.o');
    expect(box.sh('dbgtool-strip -gU lib.a -o u.a && ar tv u.a')).toContain('2001');
    expect(box.sh('dbgtool-strip -g lib.a && TZ=UTC ar tv lib.a')).toContain('1970');
    box.refuses('dbgtool-strip thin.a', /thin\.a: is a thin archive/, 1);
  });

  it('are split only on request, and can be joined again', () => {
    box.sh('g++ -g -c main.cc shapes.cc && mkdir stage && ar rc stage/lib.a main.o hello.c shapes.o');
    expect(box.json('split stage').files[0].reason).toBe('archive');
    box.sh(
      'dbgtool split stage --archives && dbgtool split stage --archives && dbgtool unstrip stage/lib.a -o joined.a && g++ joined.a -o app',
    );
    box.refuses('dbgtool strip stage/lib.a.debug', /is a debug file/);
    expect(box.json('info stage/lib.a').files.map(({ hasDebugInfo }) => hasDebugInfo)).toEqual([false, false]);
    expectGdbShowsLocals(box, 'app');
  });
});

describe("GNU's conventions", () => {
  it('strip writes through hard links, and keeps the mode', () => {
    box.sh('chmod 4555 sample && ln sample twin && dbgtool-strip sample');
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

  it('a loaded section loses its header and keeps its bytes', () => {
    box.sh('dbgtool-objcopy -R .data sample');
    expect([sectionNames(box.path('sample')).includes('.data'), box.try('./sample').status]).toEqual([false, 42]);
  });

  it('libtool finds "GNU strip" in the version', () =>
    expect(box.sh('dbgtool-strip -V')).toContain('compatible with GNU strip'));

  it.each([
    ['objcopy -O verilog sample out', /format verilog is not supported[^]*DBGTOOL_FALLBACK/],
    ['objcopy --change-addresses=4 sample', /'--change-addresses' is not supported/],
    ['objcopy --only sample', /ambiguous/],
    ['objcopy --update-section .text=hello.c sample', /\.text is loaded/],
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
  const dump = (tool) => box.sh(`(echo a; ${tool} --dump-section .comment=/dev/stdout app /dev/null; echo b) | cat`);
  box.sh('gcc hello.c -o app');
  expect(dump('dbgtool-objcopy')).toBe(dump('objcopy'));
  expect(dump('dbgtool-objcopy')).toMatch(/^a\nGCC.*b\n$/);
});
