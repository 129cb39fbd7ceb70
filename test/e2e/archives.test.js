// Static archives, as `strip`, `split`, dbgtool-strip and dbgtool-objcopy meet them.
import { expectGdbShowsLocals } from '../helpers/debuggers';
import { Sandbox } from '../helpers/sandbox';
import { testWith } from '../helpers/tools';

let box;
beforeEach(() => (box = new Sandbox()));
const it = testWith('g++', 'gdb');

const LIBSTDCXX = '/usr/lib/x86_64-linux-gnu/debug/libstdc++.a';

testWith('g++', LIBSTDCXX)("Debian's debug libstdc++.a still links after it is stripped", () => {
  box.write('io.cc', '#include <iostream>\nint main() { try { throw 42; } catch (int n) { std::cout << n; } }');
  box.sh(`
    dbgtool-strip -g ${LIBSTDCXX} -o small.a
    gcc io.cc small.a -lm -o app
  `);
  expect(box.sh('./app')).toBe('42');
  expect(box.stat('small.a').size).toBeLessThan(box.stat(LIBSTDCXX).size / 2);
});

testWith('g++', 'clang-22', 'ld.lld-22').each([
  ['g++ -flto', 'gcc-ar'],
  ['clang++-22 -flto -fuse-ld=lld', 'llvm-ar-22'],
  ['g++', 'SYM64_THRESHOLD=1 llvm-ar-22'],
  ['clang++-22 -fuse-ld=lld', 'llvm-ar-22 --format=bsd'],
])('a stripped archive from %s and %s keeps its index and its other members', (compile, ar) => {
  const long = 'a_member_with_a_very_long_name.o';
  box.sh(`
    mkdir a b
    ${compile} -g -c main.cc -o a/${long}
    ${compile} -g -c shapes.cc -o b/${long}
    printf odd > note
    ${ar} qc lib.a a/*.o note b/*.o
  `);
  const listing = () =>
    box.sh(`
      llvm-nm-22 --print-armap lib.a 2>/dev/null | grep " in "
      llvm-ar-22 t lib.a
      ar p lib.a note
    `);
  const before = listing();
  box.sh(`
    dbgtool strip lib.a
    ${compile} lib.a -o app
  `);
  expect([listing(), box.sh('./app')]).toEqual([before, 'answer 42\n']);
});

it('dbgtool-strip gives members the date 0, unless -U is given', () => {
  box.sh(`
    gcc -g -c hello.c
    touch -d 2001-02-03 hello.o
    ar rcU lib.a hello.o
    dbgtool-strip -gU lib.a -o dated.a
    dbgtool-strip -g lib.a
  `);
  expect(box.sh('ar tv dated.a')).toContain('2001');
  expect(box.sh('TZ=UTC ar tv lib.a')).toContain('1970');
});

it('dbgtool-strip refuses a thin archive', () => {
  box.sh(`
    gcc -g -c hello.c
    ar rcT thin.a hello.o
  `);
  box.refuses('dbgtool-strip thin.a', /thin\.a: is a thin archive/, 1);
});

describe('an archive in a directory', () => {
  beforeEach(() =>
    box.build(`
      g++ -g -c main.cc shapes.cc
      mkdir stage
      ar rc stage/lib.a main.o hello.c shapes.o
    `),
  );

  it('is skipped by split', () => {
    expect(box.json('split stage').files[0].reason).toBe('archive');
  });

  it('is split with --archives, also twice, and unstrip joins it again', () => {
    box.sh(`
      dbgtool split stage --archives
      dbgtool split stage --archives
      dbgtool unstrip stage/lib.a -o joined.a
      g++ joined.a -o app
    `);
    expect(box.json('info stage/lib.a').files.map(({ hasDebugInfo }) => hasDebugInfo)).toEqual([false, false]);
    expectGdbShowsLocals(box, 'app');
  });

  it('gets a debug file that strip refuses', () => {
    box.sh('dbgtool split stage --archives');
    box.refuses('dbgtool strip stage/lib.a.debug', /is a debug file/);
  });
});
