import { expectGdbShowsLocals } from '../helpers/debuggers';
import { buildApp, expectUnstripIsExact } from '../helpers/programs';
import { Sandbox } from '../helpers/sandbox';
import { testWith } from '../helpers/tools';

let box;
beforeEach(() => (box = new Sandbox()));
const it = testWith('gdb');

it('compress warns that the debug file has a new CRC', () => {
  box.sh(`
    gcc -g hello.c -o app
    dbgtool split app
  `);
  expect(box.try('dbgtool compress app.debug --format zlib').stderr).toContain('has a new CRC');
});

it.each(['zlib', 'zstd', 'zlib --portable', 'zstd --portable', 'zstd --compress-level 19'])(
  'a debug file from split --compress %s is read by gdb, and loses nothing',
  (options) => {
    buildApp(box);
    box.sh(`dbgtool split app --compress ${options}`);
    expect(box.sh('readelf -t app.debug')).toContain(`${options.slice(0, 4).toUpperCase()},`);
    expectGdbShowsLocals(box, 'app');
    expectUnstripIsExact(box);
  },
);

it.each(['zlib', 'zlib-gnu', 'zstd'])(
  'DWARF that came as %s stays so in a split, and compress turns it into an equivalent',
  (format) => {
    buildApp(box);
    box.sh(`
      cp app plain
      objcopy --compress-debug-sections=${format} app
      cp app original
      dbgtool split app
    `);
    expectUnstripIsExact(box);
    box.sh(`
      dbgtool compress app.debug --format none --relink app
      dbgtool verify app
    `);
    expect(box.sh('readelf -x .debug_info app.debug 2>/dev/null')).toBe(box.sh('readelf -x .debug_info plain'));
    expect(box.sh('dbgtool unstrip app -o joined')).toMatch(/equivalent.*re-encoded/);
    expectGdbShowsLocals(box, 'joined');
  },
);

testWith('ld.lld-22', 'clang-22').each(['zlib', 'zstd'])(
  'a large section takes many blocks of %s, and any job count gives the same bytes',
  (format) => {
    box.build(`
      seq 1500000 > numbers
      gcc -g -c hello.c
      objcopy --add-section .debug_numbers=numbers hello.o
    `);
    box.build(`
      clang-22 -fuse-ld=lld -Wl,--compress-debug-sections=zstd hello.o -o lld
      clang-22 hello.o -o app
    `);
    box.sh(`
      mkdir a b
      dbgtool split app -o a/app --compress ${format} -j1
      dbgtool split app -o b/app --compress ${format} -j5
      diff -r a b
    `);
    box.sh(`
      objcopy --decompress-debug-sections a/app.debug ours
      dbgtool compress lld --format none
    `);
    for (const file of ['ours', 'lld'])
      box.sh(`
        objcopy --dump-section .debug_numbers=back ${file} scratch
        cmp numbers back
      `);
  },
);

it.each(['zlib', 'zstd'])('%s at an extreme ratio is still read by gdb and binutils', (format) => {
  buildApp(box);
  box.sh(`
    head -c 20000000 /dev/zero > zeros
    objcopy --dump-section .debug_str=strings app
    cat zeros >> strings
  `);
  box.sh(`
    objcopy --update-section .debug_str=strings app
    cp app original
    dbgtool split app --compress ${format}
  `);
  expectGdbShowsLocals(box, 'app');
  expectUnstripIsExact(box);
});

it('compress without --relink leaves a stale CRC, which verify names', () => {
  buildApp(box);
  box.sh(`
    dbgtool split app
    dbgtool compress app.debug --format zlib
  `);
  expect(box.try('dbgtool verify app')).toMatchObject({ status: 1, stdout: expect.stringContaining('CRC') });
  expectUnstripIsExact(box);
  box.sh(`
    dbgtool compress app.debug --format zlib --relink app
    dbgtool verify app
  `);
});
