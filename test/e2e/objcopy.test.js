// dbgtool-objcopy, where the comparison in objcopy-options.test.js is not enough: its results are linked or run, or it
// differs from GNU objcopy on purpose.
import { complaints, programHeaders, readelf, sectionNames, sections, symbols } from '../../scripts/lib/readelf.mjs';
import { objcopy } from '../helpers/objcopy';
import { Sandbox } from '../helpers/sandbox';
import { testWith, TOP } from '../helpers/tools';

let box;
beforeEach(() => (box = new Sandbox()));
const it = testWith();
const clang = testWith('clang-22', 'ld.lld-22');

/** Runs dbgtool-objcopy in this process. The last two words are the input and the output, and `@` is the sandbox. */
function copy(line) {
  const words = line.replaceAll('@', `${box.dir}/`).split(' ');
  return objcopy(...words.slice(0, -2), ...words.slice(-2).map((name) => box.path(name)));
}

const namesIn = (name) => symbols(box.path(name)).map((line) => line.split(' ')[0]);

describe('archives', () => {
  it('get an index of the new symbols, and link by it', async () => {
    box.write('a.c', 'int step(int); int bump(int n) { return step(n); }');
    box.write('b.c', 'static int own(void) { return 1; } int step(int n) { return n + own(); }');
    box.write(
      'm.c',
      'int a_long_prefix_bump(int), a_long_prefix_own(void); int main(void) { return a_long_prefix_bump(40) + a_long_prefix_own(); }',
    );
    box.sh(`
      gcc -c a.c b.c
      ar rcs lib.a a.o b.o
    `);
    await copy('--prefix-symbols=a_long_prefix_ --globalize-symbol=a_long_prefix_own lib.a new.a');
    expect(
      box.try(`
        gcc m.c new.a -o app
        ./app
      `).status,
    ).toBe(42);
    await copy('-L bump lib.a less.a');
    expect(box.sh('nm -s less.a').match(/.* in .*/g)).toEqual(['step in b.o']);
  });

  it('get no debuglink in their members', async () => {
    box.sh(`
      gcc -g -c hello.c
      ar rcs lib.a hello.o
    `);
    expect(await copy('-g --add-gnu-debuglink=@lib.a lib.a out.a')).toEqual([expect.stringMatching(/gets no link/)]);
    expect(sectionNames(box.path('out.a'))).not.toContain('.gnu_debuglink');
  });

  clang('say so where symbols are out of reach', async () => {
    box.sh(`
      clang-22 -flto -c plugin.c -o bitcode.o
      llvm-ar-22 rcs lib.a bitcode.o
      gcc -flto -c plugin.c
    `);
    expect(await copy('--prefix-symbols=p lib.a out.a')).toEqual([expect.stringMatching(/bitcode.o is not ELF/)]);
    await expect(copy('--prefix-symbols=p plugin.o out.o')).rejects.toThrow(/only LTO code/);
  });

  testWith('llvm-lib-22')('for Windows are named as such', () => {
    box.write('x.def', 'LIBRARY x.dll\nEXPORTS\nbump\n');
    box.sh('llvm-lib-22 /machine:x64 /def:x.def /out:x.lib');
    box.refuses('dbgtool strip x.lib', /x.lib: is a Windows \(COFF\) library/);
  });
});

describe('a linked file', () => {
  it('keeps its program through edits of names, symbols and unloaded sections', async () => {
    box.sh('gcc -g -Wl,--emit-relocs hello.c -o app');
    await copy(
      '--prefix-sections=.p --prefix-symbols=p_ -L p_main --add-symbol=at=.p.text:4 --set-section-flags=.comment=alloc app out',
    );
    expect([box.sh('./out'), programHeaders(box.path('out'))]).toEqual([
      'answer 42\n',
      programHeaders(box.path('app')),
    ]);
    const start = BigInt(`0x${/\.text +PROGBITS +(\w+)/.exec(readelf('-S', box.path('app')).stdout)[1]}`);
    expect(box.sh('nm out')).toMatch(new RegExp(`^0*${(start + 4n).toString(16)} T at$[^]* t p_main$`, 'm'));
  });

  it.each([
    ['--set-section-flags=.bss=alloc,load,contents', /.bss would need room in the file/],
    ['--set-section-alignment=.text=65536', /.text would need another address/],
    ['--update-section=.data=@hello.c', /section .data has room for \d+/],
  ])('is refused %s, for which something would have to move', async (option, reason) => {
    box.sh('gcc hello.c -o app');
    await expect(copy(`${option} app out`)).rejects.toThrow(reason);
  });

  it('sees the new content of a loaded section', async () => {
    box.write(
      'app.c',
      'int puts(char *); __attribute__((section(".serial"))) char serial[8] = "unknown"; int main() { puts(serial); }',
    );
    box.write('serial', '42');
    box.sh('gcc -w app.c -o app');
    await copy('--update-section=.serial=@serial app out');
    expect([box.sh('./out'), complaints(box.path('out'))]).toEqual(['42\n', []]);
  });

  clang.each(['bfd', 'lld'])('from ld.%s has nothing left of a build-id that was removed', async (linker) => {
    for (const digit of '12') {
      box.sh(`clang-22 -fuse-ld=${linker} -Wl,--build-id=0x${digit.repeat(32)} hello.c -o app`);
      await copy(`-R .note.gnu.build-id app out${digit}`);
      await copy(`-R .note.gnu.build-id --only-keep-debug app debug${digit}`);
    }
    box.sh('cmp out1 out2\ncmp debug1 debug2');
    expect([box.sh('./out1'), complaints(box.path('out1'))]).toEqual(['answer 42\n', []]);
  });

  it('still leads a reader of its segments past a note that was removed', async () => {
    const note = (name) => `.section .note.${name}, "a", %note\n.balign 4\n.long 4, 4, 1\n.asciz "${name}"\n.long 0\n`;
    box.write('notes.s', ['one', 'two', 'six'].map(note).join(''));
    box.sh('gcc -z noexecstack hello.c notes.s -o app');
    await copy('-R .note.two --strip-section-headers app out');
    const { stdout, stderr } = readelf('-n', box.path('out'));
    expect([stdout.match(/\b(one|two|six)\b/g), stderr]).toEqual([['one', 'six'], '']);
  });

  it('loses the segment of a section that was removed, and still runs', async () => {
    box.write('far.c', '__attribute__((section(".far"))) const char far[100000] = "far away";');
    box.sh('gcc -no-pie hello.c far.c -Wl,--section-start=.far=0x10000000 -o app');
    await copy('-R .far app out');
    const loadsIn = (name) => readelf('-l', box.path(name)).stdout.match(/^ +LOAD .*/gm);
    expect(loadsIn('out')).toEqual(loadsIn('app').filter((line) => !line.includes('0x0000000010000000')));
    expect([box.sh('./out'), complaints(box.path('out')), box.stat('out').size < 100_000]).toEqual([
      'answer 42\n',
      [],
      true,
    ]);
  });

  it('loses a segment that held only .bss, whose offset may lie in the headers', async () => {
    box.write('a.s', '.byte 1\n.bss\n.zero 8\n');
    box.write('a.ld', 'SECTIONS { .text 0x10000 : { *(.text) } .bss 0x20010 : { *(.bss) } }');
    box.sh(`
      as a.s -o a.o
      ld -e 0 -T a.ld a.o -o app
    `);
    await copy('-R .bss app out');
    const countIn = (name) => readelf('-l', box.path(name)).stdout.match(/^ +LOAD /gm).length;
    expect([countIn('app'), countIn('out')]).toEqual([2, 1]);
  });

  it('goes to a pipe', () => {
    box.sh(`
      dbgtool-strip sample -o expected
      dbgtool-objcopy -S sample /dev/stdout | cmp - expected
      dbgtool-strip sample -o /dev/stdout | cmp - expected
    `);
    box.refuses('dbgtool strip sample -o /dev/stdout | cat', /stdout: is not a regular file/);
  });

  it.each(['-S -K compute', '-S --keep-symbols=/dev/null', '-g --keep-section=.debug_line', '-j .debug_line'])(
    'may have its debug file emptied in place by %s, which says what to keep',
    async (options) => {
      await copy('--only-keep-debug sample debug');
      await copy(`${options} debug debug`);
      expect(sectionNames(box.path('debug'))).not.toContain('.debug_info');
    },
  );

  it('runs without section headers', async () => {
    box.sh('gcc -g hello.c -o app');
    await copy('--strip-section-headers app out');
    expect([box.sh('./out'), sections(box.path('out')), complaints(box.path('out'))]).toEqual(['answer 42\n', [], []]);
    expect(box.read('out').includes('compute')).toBe(false);
  });

  it('keeps the section headers of its debug file', async () => {
    await copy('--only-keep-debug sample debug');
    await expect(copy('--strip-sections debug debug')).rejects.toThrow(/is a debug file/);
  });

  it('gets a symbol table for a new symbol if it has none', async () => {
    await copy('-S --add-symbol=mark=7 sample out');
    expect([box.sh('nm out'), complaints(box.path('out'))]).toEqual(['0000000000000007 A mark\n', []]);
  });

  it('has its build notes merged', async () => {
    const note = (name, range) =>
      `.long ${name.length + 1}, ${range ? 16 : 0}, 0x100\n.asciz "${name}"\n.balign 4\n${range ? `.quad ${range}\n` : ''}`;
    const set = (range, tool) => note('GA$\x013p1', range) + note(`GA$\x05${tool}`);
    box.write(
      'notes.s',
      `.section .gnu.build.attributes, "", %note\n${set('16, 32', 'a')}${set('32, 48', 'a')}${set('48, 64', 'b')}${set('80, 96', 'b')}`,
    );
    box.sh('gcc -z noexecstack hello.c notes.s -o app');
    await copy('--merge-notes app out');
    const notes = Array.from(
      readelf('-n', box.path('out')).stdout.matchAll(/GA\$<(\S+).* from (\w+) to (\w+)/g),
      (match) => match.slice(1).join(' '),
    );
    expect(notes).toEqual([
      'version>3p1 0x10 0x40',
      'tool>a 0x10 0x30',
      'tool>b 0x30 0x40',
      'version>3p1 0x50 0x60',
      'tool>b 0x50 0x60',
    ]);
  });

  it('loses debug sections of an unknown compression, which need not be read for that', async () => {
    box.sh('gcc -g -gz hello.c -o app');
    const { offset } = sections(box.path('app')).find(({ name }) => name === '.debug_info');
    box.patch('app', (bytes) => bytes.writeUInt32LE(9, offset));
    await expect(copy('--decompress-debug-sections app out')).rejects.toThrow(/unknown compression type 9/);
    await copy('-g app out');
    expect([box.sh('./out'), sectionNames(box.path('out')).includes('.debug_info')]).toEqual(['answer 42\n', false]);
  });

  it('gives a debug file whose notes binutils finds at their addresses', async () => {
    box.write(
      'far.ld',
      'SECTIONS { .far : { . += 100000; BYTE(1) } .note.ABI-tag : { *(.note.ABI-tag) } } INSERT AFTER .interp',
    );
    box.sh(`
      gcc -g hello.c -o near
      gcc -g hello.c -T far.ld -o far
    `);
    for (const name of ['near', 'far']) {
      await copy(`--only-keep-debug ${name} debug-${name}`);
      expect(box.try(`objcopy debug-${name} again`)).toMatchObject({ status: 0, stderr: '' });
      expect([box.buildId('again'), box.stat(`debug-${name}`).size < 20_000]).toEqual([box.buildId(name), true]);
    }
  });
});

describe('an object', () => {
  it('cannot lose its section headers', async () => {
    box.sh('gcc -g -c hello.c');
    await expect(copy('--strip-sections hello.o out.o')).rejects.toThrow(/needs its section headers/);
  });

  it('keeps a symbol that -N names and a relocation needs, with a warning', async () => {
    box.sh('gcc -c hello.c');
    expect(await copy('-N printf -N main hello.o out.o')).toEqual([expect.stringMatching(/symbol printf stays/)]);
    expect(namesIn('out.o').filter((name) => /printf|main/.test(name))).toEqual(['printf']);
    expect(await copy('--strip-unneeded-symbol printf hello.o out.o')).toEqual([]);
  });

  clang.each(['armv7-none-eabi', 'aarch64-none-elf', 'riscv64-none-elf'])(
    'for %s keeps only real mapping symbols',
    async (target) => {
      box.write('a.s', '.globl start\nstart: nop\n.word 1\n.data\n"$decrypt": .word 2\n');
      box.sh(`clang-22 --target=${target} -c a.s`);
      await copy('--strip-unneeded a.o out.o');
      expect(namesIn('a.o')).toEqual(expect.arrayContaining(['$decrypt', '$d']));
      expect(namesIn('out.o')).toEqual(namesIn('a.o').filter((name) => name !== '$decrypt'));
    },
  );

  it('takes a section from /dev/null or a pipe', () => {
    box.sh(`
      gcc -c hello.c
      echo piped | dbgtool-objcopy --add-section .a=/dev/null --add-section .b=/dev/stdin hello.o
    `);
    expect(
      sections(box.path('hello.o'))
        .filter(({ name }) => /^\.[ab]$/.test(name))
        .map(({ size }) => size),
    ).toEqual([0, 6]);
  });

  it('has its edits checked before a dump, also if the output is /dev/null', async () => {
    await expect(copy('--dump-section .text=@dump --update-section .no=@hello.c sample /dev/null')).rejects.toThrow(
      /no section .no/,
    );
    expect(box.exists('dump')).toBe(false);
  });
});

describe('an image', () => {
  const link = (address) =>
    box.sh(`
      printf '.byte 1\n.data\n.byte 2\n' | as -o a.o
      ld -e 0 -N -Ttext=0x1000 -Tdata=${address} a.o -o a 2>&1
    `);

  it('with a huge gap gets a warning that names both sections', async () => {
    link('0x80001000');
    expect(await copy('-O binary a out')).toEqual([
      expect.stringMatching(/2.0 GiB lie between section .text .* section .data/),
    ]);
    expect(box.stat('out').size).toBe(2 ** 31 + 1);
    expect(await copy('-O ihex a out')).toEqual([]);
  });

  it('is refused addresses that its format cannot hold', async () => {
    link('0x100000000000000');
    await expect(copy('-O binary a out')).rejects.toThrow(/too much for an image/);
    await expect(copy('-O srec a out')).rejects.toThrow(/section .data at 0x100000000000000 does not fit/);
    expect(box.exists('out')).toBe(false);
  });

  it('gets a warning for an address option that matches no section, unless that is turned off', async () => {
    const line = '-O ihex --change-section-lma=.eeprom=0 sample out';
    expect(await copy(line)).toEqual([expect.stringMatching(/no section matches .eeprom/)]);
    expect(await copy(`--no-change-warnings ${line}`)).toEqual([]);
  });

  it('is split into lanes that hold all its bytes, also where it has several sections', async () => {
    link('0x1005');
    for (const byte of [0, 2])
      await copy(`-O binary -i 4 -b ${byte} --interleave-width=2 --pad-to=0x404 a lane${byte}`);
    expect([...box.read('lane0')]).toEqual([1, 0, 0, 2]);
    expect([...box.read('lane2')]).toEqual([]);
  });

  it('of Intel HEX gets a warning if its end is missing', async () => {
    box.write('text', ':0100000041BE\n');
    expect(await copy('-O binary text out')).toEqual([expect.stringMatching(/may be cut short/)]);
  });

  describe.each(['ihex', 'srec'])('in the format %s', (format) => {
    beforeEach(() => box.sh(`objcopy -I binary -O ${format} hello.c text`));

    it.each([
      ['LF and no last line end', (text) => text.replaceAll('\r', '').trimEnd()],
      ['CR alone', (text) => text.replaceAll('\n', '')],
      ['a byte-order mark, blank lines and Ctrl-Z', (text) => `\ufeff${text.replaceAll('\n', '\n \n')}\x1a`],
      ['digits in lower case', (text) => text.replace(/[A-F]/g, (digit) => digit.toLowerCase())],
    ])('is read with %s, and needs no -I', async (_, change) => {
      box.write('text', change(box.read('text').toString()));
      await copy('-O binary text out');
      expect(box.read('out')).toEqual(box.read('hello.c'));
    });

    it('gets a warning for records after its end, and is refused if it is empty', async () => {
      box.sh('cat text text > twice');
      expect(await copy('-O binary twice out')).toEqual([expect.stringMatching(/follow the end record/)]);
      await expect(copy(`-I ${format} -O binary /dev/null out`)).rejects.toThrow('is empty');
    });

    it.each([
      ['a changed digit', (line) => line.replace(/.$/, (digit) => (digit === '0' ? '1' : '0')), 'has a wrong checksum'],
      ['a cut', (line) => line.slice(0, -3), 'is not as long as its count says'],
      ['other text', () => 'hello', 'is not a record of'],
    ])('is refused with %s', async (_, change, reason) => {
      const lines = box.read('text').toString().split('\r\n');
      box.write('text', lines.map((line, index) => (index === 2 ? change(line) : line)).join('\n'));
      await expect(copy(`-I ${format} -O binary text out`)).rejects.toThrow(`text: line 3 ${reason}`);
    });
  });

  it("goes between the shell's other output to a file", () => {
    box.write('middle', '0123456789');
    box.sh('{ printf head; dbgtool-objcopy -I binary -O binary middle /dev/fd/1; printf tail; } > out');
    expect(box.read('out').toString()).toBe('head0123456789tail');
  });

  it('goes to a pipe, or takes the place of its input', () => {
    link('0x1002');
    expect(
      box.sh(`
        dbgtool-objcopy -O binary a /dev/stdout | cat
        dbgtool-objcopy -O binary a
        cat a
      `),
    ).toBe('\x01\0\x02'.repeat(2));
  });
});

describe('DBGTOOL_FALLBACK', () => {
  const env = { DBGTOOL_FALLBACK: './other-' };
  beforeEach(() => {
    for (const tool of ['strip', 'objcopy', 'dwp'])
      box.write(`other-${tool}`, `#!/bin/sh\nprintf '%s|' ${tool} "$@"\nexit 7\n`);
    box.write('pe', 'MZ');
    box.sh('chmod +x other-*');
  });

  it.each([
    'objcopy -g --change-addresses 4 sample',
    'objcopy -O pei-x86-64 sample out',
    'objcopy --dump-section .text=dump --update-section .text=hello.c sample',
    'strip sample pe',
    'strip -F elf32-i386 sample',
    'dwp pe -o out.dwp',
  ])('takes all of %s, and nothing is written before', (command) => {
    const before = box.snapshot();
    expect(box.try(`dbgtool-${command}`, env)).toMatchObject({
      status: 7,
      stdout: `${command.replaceAll(' ', '|')}|`,
      stderr: '',
    });
    expect(box.snapshot()).toEqual(before);
  });

  it('takes nothing that dbgtool can do, or that it refuses for safety', () => {
    box.sh(`
      cp sample tail
      echo payload >> tail
    `);
    expect(box.try('dbgtool-strip sample tail', env)).toMatchObject({
      status: 1,
      stdout: '',
      stderr: expect.stringMatching(/tail: has 8 B of data/),
    });
    expect(sectionNames(box.path('sample'))).not.toContain('.symtab');
  });

  it('can name a directory without its last slash', () => {
    box.sh('mkdir tools\nmv other-strip tools/strip');
    expect(box.try('DBGTOOL_FALLBACK=tools dbgtool-strip pe').stdout).toBe('strip|pe|');
  });

  it.each([
    ['dbgtool-strip', 'strip'],
    ['arm-none-eabi-strip', 'arm-none-eabi-strip'],
  ])('as "next" leads from %s to the next %s on PATH', (called, next) => {
    box.sh(`
      mkdir first second
      ln -s '${TOP}/bin/dbgtool-strip' first/${called}
      mv other-strip second/${next}
    `);
    expect(box.try(`PATH=first:second:$PATH DBGTOOL_FALLBACK=next first/${called} pe`).stdout).toBe('strip|pe|');
  });

  it('never leads back to dbgtool', () => {
    box.write('wrapper-strip', '#!/bin/sh\nexec dbgtool-strip "$@"\n');
    box.sh(`
      chmod +x wrapper-strip
      mkdir first
      ln -s '${TOP}/bin/dbgtool-strip' first/other-strip
    `);
    box.refuses('DBGTOOL_FALLBACK=dbgtool- dbgtool-strip pe', /PE file[^]*it is dbgtool itself/, 1);
    box.refuses('DBGTOOL_FALLBACK=./wrapper- dbgtool-strip pe', /PE file/, 1);
    expect(box.try('PATH=first:.:$PATH DBGTOOL_FALLBACK=other- dbgtool-strip pe').stdout).toBe('strip|pe|');
  });
});

it("the help ends with the supported targets, and the host's comes first as for GNU", () => {
  const firstOf = (tool) => /^\S+: supported targets: (\S+)/m.exec(box.sh(`${tool} --help`))[1];
  expect([firstOf('dbgtool-objcopy'), firstOf('dbgtool-strip')]).toEqual([firstOf('objcopy'), firstOf('strip')]);
});

it('each front end has a man page of its own', () => {
  const { bin, man } = JSON.parse(box.read(`${TOP}/package.json`));
  for (const tool of ['strip', 'objcopy', 'dwp']) {
    const path = `dist/man/dbgtool-${tool}.1`;
    expect([`dbgtool-${tool}` in bin, man.includes(path)]).toEqual([true, true]);
    expect(box.read(`${TOP}/${path}`).toString()).toMatch(
      new RegExp(`^dbgtool\\\\-${tool} \\\\- [^]*OPTIONS[^]*DBGTOOL_FALLBACK`, 'm'),
    );
  }
});
