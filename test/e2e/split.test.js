// `split` on one binary, as such binaries come in the field.
import { assertNothingNew, assertSameProgram } from '../../scripts/lib/promises.mjs';
import { sectionNames, sections, symbols } from '../../scripts/lib/readelf.mjs';
import { expectGdbShowsLocals } from '../helpers/debuggers';
import { buildApp, expectUnstripIsExact } from '../helpers/programs';
import { Sandbox } from '../helpers/sandbox';
import { testGiven, testWith } from '../helpers/tools';

let box;
beforeEach(() => (box = new Sandbox()));
const names = (file) => sectionNames(box.path(file));
const section = (file, name) => sections(box.path(file)).find((candidate) => candidate.name === name);
const it = testWith('gdb');

describe('data after the ELF image', () => {
  it.each(['split', 'strip'])('makes %s refuse a file that was named', (command) => {
    buildApp(box);
    box.sh('printf payload >> app');
    box.refuses(`dbgtool ${command} app`, /app: has 7 B of data after the ELF image.*--force/);
  });

  it('makes split skip a file in a directory, with a warning', () => {
    buildApp(box);
    box.sh(`
      printf payload >> app
      mkdir tree
      cp app tree
    `);
    expect(box.try('dbgtool split tree')).toMatchObject({
      status: 0,
      stderr: expect.stringContaining('warning: has 7 B'),
    });
    box.sh('cmp app tree/app');
  });

  it('stays at the end with --force', () => {
    buildApp(box);
    box.sh(`
      printf payload | tee -a original >> app
      dbgtool split app --force
    `);
    expect(box.read('app').subarray(-7).toString()).toBe('payload');
    expectUnstripIsExact(box);
  });

  it('needs no --force if it is only zeros', () => {
    buildApp(box);
    box.sh(`
      truncate -s +5000 app original
      dbgtool split app
    `);
    expectUnstripIsExact(box);
  });

  it('may be a module signature, which --force drops', () => {
    box.sh(`
      gcc -g -c hello.c -o m.ko
      printf 'sig~Module signature appended~\\n' >> m.ko
    `);
    box.refuses('dbgtool split m.ko', /signed kernel module/);
    expect(box.try('dbgtool split m.ko --force').stderr).toContain('dropped the module signature');
    expect(box.read('m.ko').includes('signature appended')).toBe(false);
  });
});

testWith('gdb', 'patchelf').each(['', '-no-pie'])(
  'a patchelf result (%s) runs, with no debug bytes in its holes',
  (flags) => {
    buildApp(box, flags);
    box.sh(`
      patchelf --set-rpath /${'long'.repeat(900)} app
      cp app original
      dbgtool split app
    `);
    expect(box.sh('./app')).toBe('answer 42\n');
    assertSameProgram(box.path('original'), box.path('app'));
    expect(box.read('original').includes('corner')).toBe(true);
    expect(box.read('app').includes('corner')).toBe(false);
    expectGdbShowsLocals(box, 'app');
    expectUnstripIsExact(box);
  },
);

describe('a second split', () => {
  it.each(['', '--no-link', '--level debug', '--keep-section .debug_line', '--keep-section .debug_info'])(
    'changes nothing after split %s',
    (options) => {
      buildApp(box);
      box.sh(`dbgtool split app ${options}`);
      const [before, inode] = [box.snapshot(), box.stat('app').ino];
      expect(
        box.sh(`
          dbgtool split app ${options}
          dbgtool split app
        `),
      ).toMatch(/already split|nothing to strip/);
      expect([box.snapshot(), box.stat('app').ino]).toEqual([before, inode]);
    },
  );

  it('replaces the debug file after a rebuild', () => {
    buildApp(box);
    box.sh('dbgtool split app');
    buildApp(box, '-DFACTOR=5');
    box.sh('dbgtool split app');
    expectUnstripIsExact(box);
  });

  it('does not take another program for a stale debug file', () => {
    buildApp(box);
    box.sh('gcc -g -DFACTOR=5 hello.c -o app.debug');
    box.refuses('dbgtool split app', /app\.debug: is a binary/);
  });

  it('leaves debug files alone', () => {
    buildApp(box);
    box.sh('dbgtool split app');
    expect(box.json('split app.debug').files[0].reason).toBe('debug-file');
    box.refuses('dbgtool strip app.debug', /is a debug file/);
  });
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

it('split says why there is nothing to strip', () => {
  box.sh(`
    gcc -s hello.c -o bare
    cp bare headless
  `);
  box.patch('headless', (bytes) => bytes.fill(0, 40, 48).fill(0, 60, 64));
  expect(box.json('split bare headless').files.map(({ reason }) => reason)).toEqual([
    'nothing-to-strip',
    'no-section-table',
  ]);
});

it('a program with only symbols is split, with a warning that names -g', () => {
  box.sh(`
    gcc hello.c -o app
    cp app original
  `);
  expect(box.try('dbgtool split app').stderr).toContain('-g');
  expect(names('app.debug')).toContain('.symtab');
  expect(box.try('dbgtool verify app').status).toBe(1);
  expectUnstripIsExact(box);
});

describe("a file's metadata", () => {
  testGiven('root', 'setcap', 'setfacl', 'setfattr').each(['', 'without native packages'])('is kept %s', (mode) => {
    buildApp(box);
    box.sh(`
      chown 123:456 app
      setfacl -m u:789:r app
      chmod 6755 app
      setfattr -n user.note -v hi app
      setcap cap_net_raw+p app
    `);
    const describe = () =>
      box.sh(`
        stat -c "%a %u %g" app
        getfattr -d -m - app
      `);
    const before = describe();
    expect(box.try('dbgtool split app', mode ? box.withoutOptionalPackages() : {})).toMatchObject({
      status: 0,
      stderr: '',
    });
    expect(describe()).toBe(before);
    expect(
      box.sh(`
        stat -c "%a" app.debug
        getfattr -d -m - app.debug
      `),
    ).toBe('644\n');
  });

  testGiven('root', 'setpriv')('that cannot be kept is reported, and setuid does not pass to another owner', () => {
    buildApp(box);
    box.sh(`
      chmod 777 .
      chmod 4755 app
    `);
    expect(box.try(`${box.asNobody()} split app`).stderr).toMatch(/could not keep the owner[^]*dropped setuid/);
    expect(box.sh('stat -c %a app')).toBe('755\n');
  });

  it('includes the dates on request, and does not depend on the umask', () => {
    buildApp(box);
    box.sh(`
      chmod 555 app
      touch -d @1234567890.123456 app
      umask 077
      dbgtool split app --preserve-dates
    `);
    expect(
      box.sh(`
        stat -c "%a %.6Y" app
        stat -c %a app.debug
      `),
    ).toBe('555 1234567890.123456\n644\n');
  });
});

it('a symlink stays, and its target is split', () => {
  buildApp(box);
  box.sh(`
    mkdir bin
    ln -s ../app bin/tool
    dbgtool split bin/tool
    test -L bin/tool
    test -f app.debug
  `);
  expectGdbShowsLocals(box, 'bin/tool');
});

it('odd bytes in file and section names are kept, and are escaped when printed', () => {
  buildApp(box);
  const script = `name=$(printf -- '-a \\377\\033[31m\\n"b'); printf x > x
    objcopy --add-section "$(printf '.\\376\\033]0;')"=x app "./$name"; cp -- "$name" original
    dbgtool split -- "$name"; dbgtool verify -- "$name"; dbgtool info -v -- "$name"; dbgtool info --json -- "$name"
    test -f "./$name.debug"; dbgtool unstrip -o joined -- "$name"; cmp original joined`;
  const output = box.sh(script);
  expect(output).toContain('-a \\xff\\x1b[31m\\x0a"b');
  expect(output).not.toContain('\x1b');
});

it('hard links are split once, and those in the run still share the file', () => {
  buildApp(box);
  box.sh(`
    mkdir sub
    ln app twin
    ln app sub/third
    ln app outside
  `);
  expect(box.json('split app twin sub/third').files).toHaveLength(1);
  expect(new Set(['app', 'twin', 'sub/third'].map((name) => box.stat(name).ino)).size).toBe(1);
  box.sh(`
    cmp outside original
    dbgtool verify twin
    dbgtool verify sub/third
  `);
});

describe('sections', () => {
  const UNKNOWN = ['.rustc', '.BTF', '.ctf', '.gnu_debugdata', '.debugger', '.mine'];
  const DEBUG = ['.debug_novel', '.gdb_index', '.stab.index'];

  it('stay unless they are known to be debug info', () => {
    buildApp(box);
    box.sh(`
      printf content > x
      objcopy ${[...UNKNOWN, ...DEBUG].map((name) => `--add-section ${name}=x`).join(' ')} app
      dbgtool split app
    `);
    expect(names('app')).toEqual(expect.arrayContaining([...UNKNOWN, '.comment']));
    expect(names('app').filter((name) => DEBUG.includes(name))).toEqual([]);
  });

  it('that are loaded stay, and do not count as DWARF', () => {
    box.write('scripts.c', 'const char script[] __attribute__((section(".debug_gdb_scripts"), used)) = "\\1x.py";');
    box.sh(`
      gcc hello.c scripts.c -o app
      dbgtool strip app
    `);
    expect(names('app')).toContain('.debug_gdb_scripts');
    expect(box.json('info app').files[0].hasDebugInfo).toBe(false);
  });

  it('go to the debug file on request, and keeping beats removing', () => {
    buildApp(box);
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
    expectUnstripIsExact(box);
  });

  it("are not an object's relocations, unless those are asked for", () => {
    box.sh(`
      gcc -g -c hello.c
      dbgtool strip hello.o --remove-section '.r*' --keep-section .rodata
      gcc hello.o -o app
    `);
    expect(box.sh('./app')).toBe('answer 42\n');
  });

  it('keep their numbers where .dynsym refers to them', () => {
    box.sh(`
      gcc -g -shared -fPIC plugin.c -o app
      cp app original
      dbgtool split app --remove-section .note.gnu.build-id
    `);
    expect(section('app', '.text').index).toBe(section('original', '.text').index);
    assertNothingNew(box.path('original'), box.path('app'));
  });

  it('keep padding that is not zero', () => {
    buildApp(box);
    const { offset } = section('app', '.init');
    box.patch('app', (bytes) => bytes.write('hidden', offset - 20));
    box.sh(`
      cp app original
      dbgtool split app
    `);
    expectUnstripIsExact(box);
  });

  it('may number over 65,280', () => {
    const functions = Array.from({ length: 66_000 }, (_, n) => `.section .text.f${n},"ax"\n.globl f${n}\nf${n}: ret\n`);
    box.write('many.s', functions.join(''));
    box.write('call.c', 'void f65999(void); int main(void) { f65999(); return 0; }');
    box.sh(`
      gcc -g -S hello.c -Dmain=unused
      as hello.s many.s -o big.o
      cp big.o original
    `);
    box.sh(`
      dbgtool split big.o
      gcc call.c big.o -o app
      ./app
      dbgtool unstrip big.o -o joined
    `);
    expect(box.sh('readelf -h big.o')).toMatch(/Number of section headers: +0 \(66\d+\)/);
    expect(symbols(box.path('joined')).join('\n')).toBe(symbols(box.path('original')).join('\n'));
  });

  it('may lie past 4 GiB', () => {
    buildApp(box);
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
    box.sh(`
      cd big
      truncate -s ${start + 2 ** 32 + 8} app
      cat '${box.dir}/table' >> app
      dbgtool split app -o small
    `);
    expect(section('big/small.debug', '.debug_aranges').size).toBe(2 ** 32 + 8);
    expect(
      box.sh(`
        install big/small .
        ./small
        readelf -p .debug_str big/small.debug
      `),
    ).toMatch(/answer 42[^]*corner/);
    box.sh(`
      cd big
      dbgtool unstrip small -o joined
      cmp app joined
    `);
  });
});

it('a dry run reports the real sizes, and changes nothing', () => {
  buildApp(box);
  const before = box.snapshot();
  const planned = box.json('split app --compress zlib --debug-dir dbg --dry-run');
  expect([box.snapshot(), box.exists('dbg')]).toEqual([before, false]);
  expect(box.json('split app --compress zlib --debug-dir dbg --fsync')).toEqual(planned);
});
