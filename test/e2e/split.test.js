// What goes wrong in the field when one binary is stripped, split or linked.
import { assertNothingNew, assertSameProgram } from '../../scripts/lib/promises.mjs';
import { sectionNames, sections, symbols } from '../../scripts/lib/readelf.mjs';
import { expectGdbShowsLocals } from '../helpers/debuggers';
import { Sandbox } from '../helpers/sandbox';
import { testGiven, testWith } from '../helpers/tools';

let box;
beforeEach(() => (box = new Sandbox()));
const build = (flags = '') => box.sh(`gcc -g hello.c ${flags} -o app && cp app original`);
const expectExact = () => box.sh('dbgtool unstrip app -o joined && cmp original joined');
const names = (file) => sectionNames(box.path(file));
const section = (file, name) => sections(box.path(file)).find((candidate) => candidate.name === name);
const it = testWith('gdb');

describe('data after the image', () => {
  it('is refused for a named file, and warned about in a tree', () => {
    build();
    box.sh('printf payload >> app && mkdir tree && cp app tree');
    for (const verb of ['split', 'strip'])
      box.refuses(`dbgtool ${verb} app`, /app: has 7 B of data after the ELF image.*--force/);
    expect(box.try('dbgtool split tree && cmp app tree/app')).toMatchObject({
      status: 0,
      stderr: expect.stringContaining('warning: has 7 B'),
    });
  });

  it('stays at the end with --force', () => {
    build();
    box.sh('printf payload | tee -a original >> app && dbgtool split app --force');
    expect(box.read('app').subarray(-7).toString()).toBe('payload');
    expectExact();
  });

  it('is not what zero padding is', () => {
    build();
    box.sh('truncate -s +5000 app original && dbgtool split app');
    expectExact();
  });

  it('may be a module signature, which --force drops', () => {
    box.sh(`gcc -g -c hello.c -o m.ko && printf 'sig~Module signature appended~\\n' >> m.ko`);
    box.refuses('dbgtool split m.ko', /signed kernel module/);
    expect(box.try('dbgtool split m.ko --force').stderr).toContain('dropped the module signature');
    expect(box.read('m.ko').includes('signature appended')).toBe(false);
  });

  it('is covered by the CRC in a debug file', () => {
    build('-Wl,--build-id=none');
    box.sh('dbgtool split app --no-link && printf tail >> app.debug && dbgtool link app app.debug');
    expectGdbShowsLocals(box, 'app');
  });
});

testWith('gdb', 'patchelf').each(['', '-no-pie'])(
  'a patchelf result (%s) runs, with no debug bytes in its holes',
  (flags) => {
    build(flags);
    box.sh(`patchelf --set-rpath /${'long'.repeat(900)} app && cp app original && dbgtool split app`);
    expect(box.sh('./app')).toBe('answer 42\n');
    assertSameProgram(box.path('original'), box.path('app'));
    expect(box.read('original').includes('corner')).toBe(true);
    expect(box.read('app').includes('corner')).toBe(false);
    expectGdbShowsLocals(box, 'app');
    expectExact();
  },
);

testWith('gdb', 'patchelf')('a program that was patched after its split joins to an equivalent file', () => {
  build();
  box.sh('dbgtool split app && patchelf --set-rpath /opt/lib app');
  expect(box.json('unstrip app -o joined')).toMatchObject({ exact: false, warnings: [] });
  expect(box.sh('rm app.debug && patchelf --print-rpath joined')).toBe('/opt/lib\n');
  expectGdbShowsLocals(box, 'joined');
});

describe('splitting again', () => {
  it.each(['', '--no-link', '--level debug', '--keep-section .debug_line', '--keep-section .debug_info'])(
    'changes nothing after split %s',
    (options) => {
      build();
      box.sh(`dbgtool split app ${options}`);
      const [before, inode] = [box.snapshot(), box.stat('app').ino];
      expect(box.sh(`dbgtool split app ${options}; dbgtool split app`)).toMatch(/already split|nothing to strip/);
      expect([box.snapshot(), box.stat('app').ino]).toEqual([before, inode]);
    },
  );

  it('replaces the debug file after a rebuild', () => {
    build();
    box.sh('dbgtool split app');
    build('-DFACTOR=5');
    box.sh('dbgtool split app');
    expectExact();
  });

  it('does not take another program for a stale debug file', () => {
    build();
    box.sh('gcc -g -DFACTOR=5 hello.c -o app.debug');
    box.refuses('dbgtool split app', /app\.debug: is a binary/);
  });

  it('leaves debug files alone', () => {
    build();
    box.sh('dbgtool split app');
    expect(box.json('split app.debug').files[0].reason).toBe('debug-file');
    box.refuses('dbgtool strip app.debug', /is a debug file/);
  });
});

it('says when there is nothing to strip, and names -g when there are only symbols', () => {
  box.sh('gcc -s hello.c -o bare && gcc hello.c -o app && cp app original && cp bare headless');
  box.patch('headless', (bytes) => bytes.fill(0, 40, 48).fill(0, 60, 64));
  expect(box.json('split bare headless').files.map(({ reason }) => reason)).toEqual([
    'nothing-to-strip',
    'no-section-table',
  ]);
  expect(box.try('dbgtool split app').stderr).toContain('-g');
  expect(names('app.debug')).toContain('.symtab');
  expect(box.try('dbgtool verify app').status).toBe(1);
  expectExact();
});

describe('the debuglink', () => {
  it('is replaced and never doubled, has no directory, and can be removed', () => {
    build();
    box.sh('dbgtool split app && mkdir elsewhere && mv app.debug elsewhere/abcd && dbgtool link app elsewhere/abcd');
    expect(names('app').filter((name) => name === '.gnu_debuglink')).toHaveLength(1);
    box.sh('objcopy --add-gnu-debuglink=elsewhere/abcd original gnu');
    const [ours, theirs] = ['app', 'gnu'].map((file) => box.sh(`readelf -x .gnu_debuglink ${file}`));
    expect(ours).toBe(theirs);
    box.sh('dbgtool strip app && dbgtool unlink app -o unlinked');
    expect([names('app').includes('.gnu_debuglink'), names('unlinked').includes('.gnu_debuglink')]).toEqual([
      true,
      false,
    ]);
  });

  testWith(
    'clang-22',
    'ld.lld-22',
    'llvm-objcopy-22',
  )("has its CRC in the file's byte order", () => {
    box.sh(
      'clang-22 --target=mips-linux-gnu -g -c bare.c && ld.lld-22 -e _start bare.o -o app && dbgtool split app -o ours',
    );
    box.sh('llvm-objcopy-22 --add-gnu-debuglink=ours.debug app theirs');
    expect(box.sh('readelf -x .gnu_debuglink ours')).toBe(box.sh('readelf -x .gnu_debuglink theirs'));
  });

  it.each(['sha1', 'none'])('refuses another build unless forced (build-id %s)', (id) => {
    build(`-Wl,--build-id=${id}`);
    box.sh(`gcc -g hello.c -DFACTOR=5 -Wl,--build-id=${id} -o other && dbgtool split app other`);
    box.refuses('dbgtool link app other.debug', /other\.debug: is not the debug file of app/);
    box.refuses('dbgtool link app.debug app', /swapped/);
    box.sh('dbgtool link app other.debug --force');
    expect(box.json('info app').files[0].debugLink.name).toBe('other.debug');
  });
});

it.each([
  'split app --debug-file app',
  'split app --debug-file ./sub/../app',
  'split app --debug-file symlink',
  'split app --debug-file hardlink',
  'split app -o out --debug-file sub/../out',
  'split app -o out --debug-file app',
  'extract app -o symlink',
  'link app hardlink',
])('%s is refused: they are one file', (args) => {
  build();
  box.sh('mkdir sub && ln -s app symlink && ln app hardlink');
  box.refuses(`dbgtool ${args}`, /are the same file/);
});

describe('metadata', () => {
  testGiven('root', 'setcap', 'setfacl', 'setfattr').each(['', 'without native packages'])('is kept %s', (mode) => {
    build();
    box.sh(
      'chown 123:456 app && setfacl -m u:789:r app && chmod 6755 app && setfattr -n user.note -v hi app && setcap cap_net_raw+p app',
    );
    const describe = () => box.sh('stat -c "%a %u %g" app && getfattr -d -m - app');
    const before = describe();
    expect(box.try('dbgtool split app', mode ? box.withoutOptionalPackages() : {})).toMatchObject({
      status: 0,
      stderr: '',
    });
    expect(describe()).toBe(before);
    expect(box.sh('stat -c "%a" app.debug && getfattr -d -m - app.debug')).toBe('644\n');
  });

  testGiven('root', 'setpriv')('that cannot be kept is reported, and setuid does not pass to another owner', () => {
    build();
    box.sh('chmod 777 . && chmod 4755 app');
    expect(box.try(`${box.asNobody()} split app`).stderr).toMatch(/could not keep the owner[^]*dropped setuid/);
    expect(box.sh('stat -c %a app')).toBe('755\n');
  });

  it('includes the dates on request, and does not depend on the umask', () => {
    build();
    box.sh('chmod 555 app && touch -d @1234567890.123456 app && umask 077 && dbgtool split app --preserve-dates');
    expect(box.sh('stat -c "%a %.6Y" app && stat -c %a app.debug')).toBe('555 1234567890.123456\n644\n');
  });
});

it('keeps a symlink, and splits its target', () => {
  build();
  box.sh('mkdir bin && ln -s ../app bin/tool && dbgtool split bin/tool && test -L bin/tool && test -f app.debug');
  expectGdbShowsLocals(box, 'bin/tool');
});

it('takes odd bytes in file and section names, and never prints them', () => {
  build();
  const script = `name=$(printf -- '-a \\377\\033[31m\\n"b'); printf x > x
    objcopy --add-section "$(printf '.\\376\\033]0;')"=x app "./$name"; cp -- "$name" original
    dbgtool split -- "$name"; dbgtool verify -- "$name"; dbgtool info -v -- "$name"; dbgtool info --json -- "$name"
    test -f "./$name.debug"; dbgtool unstrip -o joined -- "$name"; cmp original joined`;
  const output = box.sh(script);
  expect(output).toContain('-a \\xff\\x1b[31m\\x0a"b');
  expect(output).not.toContain('\x1b');
});

it('processes hard links once; those in the run still share the file', () => {
  build();
  box.sh('mkdir sub && ln app twin && ln app sub/third && ln app outside');
  expect(box.json('split app twin sub/third').files).toHaveLength(1);
  expect(new Set(['app', 'twin', 'sub/third'].map((name) => box.stat(name).ino)).size).toBe(1);
  box.sh('cmp outside original && dbgtool verify twin && dbgtool verify sub/third');
});

describe('sections', () => {
  const UNKNOWN = ['.rustc', '.BTF', '.ctf', '.gnu_debugdata', '.debugger', '.mine'];
  const DEBUG = ['.debug_novel', '.gdb_index', '.stab.index'];

  it('stay unless they are known to be debug info', () => {
    build();
    box.sh(
      `printf content > x && objcopy ${[...UNKNOWN, ...DEBUG].map((name) => `--add-section ${name}=x`).join(' ')} app && dbgtool split app`,
    );
    expect(names('app')).toEqual(expect.arrayContaining([...UNKNOWN, '.comment']));
    expect(names('app').filter((name) => DEBUG.includes(name))).toEqual([]);
  });

  it('that are loaded stay, and do not count as DWARF', () => {
    box.write('scripts.c', 'const char script[] __attribute__((section(".debug_gdb_scripts"), used)) = "\\1x.py";');
    box.sh('gcc hello.c scripts.c -o app && dbgtool strip app');
    expect(names('app')).toContain('.debug_gdb_scripts');
    expect(box.json('info app').files[0].hasDebugInfo).toBe(false);
  });

  it('go to the debug file on request, and keeping beats removing', () => {
    build();
    box.sh(
      `dbgtool split app --keep-section .debug_line --remove-section '.debug_*' --remove-section '.comm*' --remove-section .note.ABI-tag --keep-symbol 'compu*'`,
    );
    expect(names('app').filter((name) => /debug_|comment|ABI/.test(name))).toEqual(['.debug_line']);
    expect(
      symbols(box.path('app'))
        .map((line) => line.split(' ')[0])
        .filter(Boolean),
    ).toEqual(['compute']);
    expect(box.sh('./app')).toBe('answer 42\n');
    expectExact();
  });

  it("are not an object's relocations, unless those are asked for", () => {
    box.sh(
      `gcc -g -c hello.c && dbgtool strip hello.o --remove-section '.r*' --keep-section .rodata && gcc hello.o -o app`,
    );
    expect(box.sh('./app')).toBe('answer 42\n');
  });

  it('keep their numbers where .dynsym refers to them', () => {
    box.sh(
      'gcc -g -shared -fPIC plugin.c -o app && cp app original && dbgtool split app --remove-section .note.gnu.build-id',
    );
    expect(section('app', '.text').index).toBe(section('original', '.text').index);
    assertNothingNew(box.path('original'), box.path('app'));
  });

  it('keep padding that is not zero', () => {
    build();
    const { offset } = section('app', '.init');
    box.patch('app', (bytes) => bytes.write('hidden', offset - 20));
    box.sh('cp app original && dbgtool split app');
    expectExact();
  });

  it('may number over 65,280', () => {
    const functions = Array.from({ length: 66_000 }, (_, n) => `.section .text.f${n},"ax"\n.globl f${n}\nf${n}: ret\n`);
    box.write('many.s', `${functions.join('')}.section .note.GNU-stack,""\n`);
    box.write('call.c', 'void f65999(void); int main(void) { f65999(); return 0; }');
    box.sh(
      'gcc -g -c hello.c -Dmain=unused && as many.s -o many.o && ld -r hello.o many.o -o big.o && cp big.o original',
    );
    box.sh('dbgtool split big.o && gcc call.c big.o -o app && ./app && dbgtool unstrip big.o -o joined');
    expect(box.sh('readelf -h big.o')).toMatch(/Number of section headers: +0 \(66\d+\)/);
    expect(symbols(box.path('joined'))).toEqual(symbols(box.path('original')));
  });

  it('may lie past 4 GiB', () => {
    build();
    // A sparse file: one debug section grows to 4 GiB of zeros, and the section table moves behind it.
    const bytes = box.read('app');
    const table = bytes.subarray(Number(bytes.readBigUInt64LE(40)));
    const header = 64 * section('app', '.debug_aranges').index;
    const start = Math.ceil(bytes.length / 8) * 8;
    table.writeBigUInt64LE(BigInt(start), header + 24);
    table.writeBigUInt64LE(2n ** 32n + 8n, header + 32);
    bytes.writeBigUInt64LE(BigInt(start) + 2n ** 32n + 8n, 40);
    box.directoryForHoles('big');
    box.write('big/app', bytes);
    box.write('table', table);
    box.sh(
      `cd big && truncate -s ${start + 2 ** 32 + 8} app && cat '${box.dir}/table' >> app && dbgtool split app -o small`,
    );
    expect(section('big/small.debug', '.debug_aranges').size).toBe(2 ** 32 + 8);
    expect(box.sh('install big/small . && ./small && readelf -p .debug_str big/small.debug')).toMatch(
      /answer 42[^]*corner/,
    );
    box.sh('cd big && dbgtool unstrip small -o joined && cmp app joined');
  });
});

describe('compression', () => {
  it.each(['zlib', 'zstd', 'zlib --portable', 'zstd --portable', 'zstd --compress-level 19'])(
    'with %s is read by gdb, and loses nothing',
    (options) => {
      build();
      box.sh(`dbgtool split app --compress ${options}`);
      expect(box.sh('readelf -t app.debug')).toContain(`${options.slice(0, 4).toUpperCase()},`);
      expectGdbShowsLocals(box, 'app');
      expectExact();
    },
  );

  it.each(['zlib', 'zlib-gnu', 'zstd'])('from %s is kept as it came, or re-encoded to an equivalent', (format) => {
    build();
    box.sh(`cp app plain && objcopy --compress-debug-sections=${format} app && cp app original && dbgtool split app`);
    expectExact();
    box.sh('dbgtool compress app.debug --format none --relink app && dbgtool verify app');
    expect(box.sh('readelf -x .debug_info app.debug 2>/dev/null')).toBe(box.sh('readelf -x .debug_info plain'));
    expect(box.sh('dbgtool unstrip app -o joined')).toMatch(/equivalent.*re-encoded/);
    expectGdbShowsLocals(box, 'joined');
  });

  testWith('ld.lld-22', 'clang-22').each(['zlib', 'zstd'])(
    'of a large section with %s takes many blocks, and one job gives the same bytes',
    (format) => {
      box.sh('seq 1500000 > numbers && gcc -g -c hello.c && objcopy --add-section .debug_numbers=numbers hello.o');
      box.sh('clang-22 -fuse-ld=lld -Wl,--compress-debug-sections=zstd hello.o -o lld && clang-22 hello.o -o app');
      box.sh(
        `mkdir a b && dbgtool split app -o a/app --compress ${format} -j1 && dbgtool split app -o b/app --compress ${format} -j5 && diff -r a b`,
      );
      box.sh('objcopy --decompress-debug-sections a/app.debug ours && dbgtool compress lld --format none');
      for (const file of ['ours', 'lld'])
        box.sh(`objcopy --dump-section .debug_numbers=back ${file} scratch && cmp numbers back`);
    },
  );

  it.each(['zlib', 'zstd'])('with %s at an extreme ratio is still read by gdb and binutils', (format) => {
    build();
    box.sh(
      `head -c 20000000 /dev/zero > zeros && objcopy --dump-section .debug_str=strings app && cat zeros >> strings`,
    );
    box.sh(
      `objcopy --update-section .debug_str=strings app && cp app original && dbgtool split app --compress ${format}`,
    );
    expectGdbShowsLocals(box, 'app');
    expectExact();
  });

  it('without --relink leaves a stale CRC, which verify names', () => {
    build();
    box.sh('dbgtool split app && dbgtool compress app.debug --format zlib');
    expect(box.try('dbgtool verify app')).toMatchObject({ status: 1, stdout: expect.stringContaining('CRC') });
    expectExact();
    box.sh('dbgtool compress app.debug --format zlib --relink app && dbgtool verify app');
  });
});

describe('bad input', () => {
  it.each([
    ['MZ\x90\0', 'a Windows PE file'],
    ['\xcf\xfa\xed\xfe\x07', 'a Mach-O file'],
    ['#!/bin/sh\n', 'a script'],
    ['', 'an empty file'],
    ['version https://git-lfs.github.com/spec/v1\n', 'a Git LFS pointer'],
    ['\x7fELF\x02\x01', 'cut short'],
  ])('%j is named as %s', (content, name) => {
    box.write('file', Buffer.from(content, 'latin1'));
    box.refuses('dbgtool split file', new RegExp(`^dbgtool: file: .*${name}`));
  });

  const headerOf = (bytes, name) => Number(bytes.readBigUInt64LE(40)) + 64 * section('app', name).index;
  it.each([
    [
      'an offset outside the file',
      (bytes) => bytes.writeBigUInt64LE(2n ** 60n, headerOf(bytes, '.debug_info') + 24),
      /section \.debug_info .* lies past/,
    ],
    [
      'a name outside its table',
      (bytes) => bytes.writeUInt32LE(1e6, headerOf(bytes, '.debug_info')),
      /name of section \d+ lies outside/,
    ],
    [
      'an unknown codec',
      (bytes) => bytes.writeUInt32LE(9, section('app', '.debug_info').offset),
      /unknown compression type 9/,
    ],
    [
      'a wrong plain size',
      (bytes) => bytes.writeUInt32LE(5000, section('app', '.debug_info').offset + 8),
      /of the 5000 bytes declared/,
    ],
    [
      'corrupt compressed data',
      (bytes) => bytes.write('garbage', section('app', '.debug_info').offset + 30),
      /\.debug_info does not decompress/,
    ],
  ])('%s', (_, damage, message) => {
    build('-gz');
    box.patch('app', damage);
    box.refuses('dbgtool split app --compress none', message);
  });

  it('a cut file, a missing file and a FIFO do not stop the rest', () => {
    build();
    box.sh('head -c 9000 app > cut && mkfifo fifo');
    const { status, stderr } = box.try('dbgtool split cut nothing fifo app');
    expect(status).toBe(2);
    expect(stderr.split('\n').map((line) => line.split(':')[1])).toEqual([' nothing', ' cut', ' fifo', undefined]);
    expectExact();
  });

  it('a full disk', () => {
    build('-static');
    box.refuses(`ulimit -f 100; trap '' XFSZ; dbgtool split app`, /app: cannot write: file too large/);
  });

  testGiven('root', 'setpriv')('no permission', () => {
    build();
    box.refuses(`${box.asNobody()} split app`, /app: cannot write in its directory: permission denied/);
  });

  it('a device as the output', () => {
    build();
    box.sh('mkfifo fifo');
    box.refuses('dbgtool strip app -o fifo', /not a regular file/);
  });

  it('a damaged debug file', () => {
    build();
    box.sh('dbgtool split app');
    const { offset } = section('app.debug', '.debug_str');
    box.patch('app.debug', (bytes) => (bytes[offset + 3] ^= 1));
    expect(box.try('dbgtool verify app').status).toBe(1);
    box.refuses('dbgtool unstrip app -o joined', /app\.debug: is damaged/);
  });
});

it('a dry run reports the real sizes, and changes nothing', () => {
  build();
  const before = box.snapshot();
  const planned = box.json('split app --compress zlib --debug-dir dbg --dry-run');
  expect([box.snapshot(), box.exists('dbg')]).toEqual([before, false]);
  expect(box.json('split app --compress zlib --debug-dir dbg --fsync')).toEqual(planned);
});

it('extract reports the CRC of the file that it wrote, which is the one that split writes', () => {
  build();
  const { crc } = box.json('extract app -o extracted');
  box.sh('cmp app original && dbgtool split app && cmp extracted app.debug');
  expect(box.json('info app').files[0].debugLink.crc).toBe(crc);
  expect(box.sh('gzip -c extracted | tail -c8 | od -An -tu4 -N4').trim()).toBe(String(crc));
});

it.each([
  ['--debug-dir dbg', /there is no dbg/],
  ['--level all', /no more is stripped/],
  ['--mini-debuginfo', /no MiniDebugInfo/],
])('a second split says that %s comes too late', (options, message) => {
  box.sh('dbgtool split sample --level debug');
  expect(box.try(`dbgtool split sample ${options}`).stderr).toMatch(message);
  expect(box.try('dbgtool split sample --level debug --layout beside').stderr).toBe('');
});
