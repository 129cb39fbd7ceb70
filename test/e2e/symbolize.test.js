import { agree, aliasesIn, drawAddresses, llvmFrames, ownFrames } from '../../scripts/lib/agreement/compare.mjs';
import { sections } from '../../scripts/lib/readelf.mjs';
import { split, storeAdd, symbolize } from '../../src/index';
import { Sandbox } from '../helpers/sandbox';
import { testWith } from '../helpers/tools';

let box;
beforeEach(() => (box = new Sandbox()));

const DROP = '-ffunction-sections -Wl,--gc-sections';
const ask = (target, inputs, options) => symbolize({ target: box.path(target), inputs, demangle: false, ...options });
const addressOf = (name, file = 'app') => new RegExp(`^(\\w+) . ${name}$`, 'm').exec(box.sh(`llvm-nm-22 ${file}`))[1];
const shorten = (frames) =>
  frames.map((frame) => `${frame.function} ${frame.file?.replace(/.*\//, '')}:${frame.line}`).join(', ');
const framesAt = async (name, target = 'app') => shorten((await ask(target, [name])).addresses[0].frames);

describe('frames', () => {
  const CXX = '-O2 main.cc shapes.cc -o app';
  const BARE = '-O1 -nostdlib -static -fuse-ld=lld -Wl,-e,main inlined.c -o app';

  testWith('g++', 'clang-22', 'ld.lld-22', 'llvm-symbolizer-22', 'dwz').each(
    [
      [`g++ -gdwarf-2 ${CXX}`],
      [`g++ -gdwarf-5 -gdwarf64 -flto ${CXX}`],
      [`g++ -g -gsplit-dwarf ${CXX}`],
      [`g++ -gdwarf-4 -gsplit-dwarf ${CXX}`],
      [
        `g++ -g ${CXX}`,
        `cp app twin
         dwz -m alt -M $PWD/alt app twin`,
      ],
      [
        `clang++-22 -g -O2 -c shapes.cc
         g++ -g -O2 main.cc shapes.o -o app`,
      ],
      [`clang-22 -g -gsplit-dwarf -ffunction-sections --target=armv7-linux-gnueabi -mthumb ${BARE}`],
      [`clang-22 -gdwarf-3 --target=mips-linux-gnu -fno-pic -mno-abicalls ${BARE}`],
      [`clang-22 -gdwarf-4 -ffunction-sections --target=aarch64-linux-gnu -Wl,--image-base=0xc000000000000000 ${BARE}`],
    ].map(([build, then = '']) => [build, then]),
  )("are llvm-symbolizer's after a split: %j %j", async (build, then) => {
    box.sh(build);
    const inputs = drawAddresses(box.path('app'), 600);
    const [expected, aliases] = [llvmFrames(box.path('app'), inputs), aliasesIn(box.path('app'))];
    expect(expected.some((frames) => frames.includes(' < '))).toBe(true);
    box.sh(then || ':');
    await split({ files: [box.path('app')], compress: 'zlib' });
    box.sh('rm -f *.dwo');
    const result = await ask('app', inputs);
    expect(
      ownFrames(result).map((own, index) => (agree(expected[index], own, aliases) ? expected[index] : own)),
    ).toEqual(expected);
    expect(result.warnings).toEqual([]);
  });

  testWith('clang-22', 'ld.lld-22', 'ld.gold', 'llvm-nm-22').each([
    `gcc -g ${DROP} -fuse-ld=bfd`,
    `gcc -gdwarf-4 ${DROP} -fuse-ld=gold`,
    `clang-22 -g ${DROP} -fuse-ld=lld -Wl,-z,dead-reloc-in-nonalloc=.debug_*=0xffffffffffffffff`,
    `clang-22 -g ${DROP} -fuse-ld=lld --target=thumbv7m-none-eabi -nostdlib -Wl,-e,main,--image-base=0,-Ttext=0`,
  ])('never come from dropped code: %s', async (compile) => {
    box.sh(`${compile} -O1 inlined.c -o app`);
    const { addresses } = await ask('app', [
      '0',
      '1',
      '100',
      'ffffffffffffffff',
      ...drawAddresses(box.path('app'), 9999),
    ]);
    const callers = new Set(
      addresses.map(({ frames }) => frames.at(-1)).map((frame) => `${frame.function}:${frame.line}`),
    );
    const lines = { outer: [10, 11, 12, 13], report: [24, 25, 26], main: [28, 29, 30, 31] };
    const possible = Object.entries(lines).flatMap(([name, numbers]) => numbers.map((line) => `${name}:${line}`));
    expect([...callers].filter((caller) => !caller.endsWith(':null') && !possible.includes(caller))).toEqual([]);
    expect([...callers]).toEqual(expect.arrayContaining(['outer:11', 'report:25', 'main:29']));
  });

  testWith('ld.gold', 'llvm-nm-22')('never come from the later functions of a section that gold dropped', async () => {
    // b gets the address 0x607, which lies in real code a little before main.
    const body = (size) => `(void) { __asm__(".skip ${size}"); }`;
    box.write(
      'a.c',
      `__attribute__((section(".text.kept"))) int main${body(1)}\nstatic void a${body(0x600)}\nstatic void b${body(9000)}`,
    );
    box.sh('gcc -g -fuse-ld=gold -Wl,--gc-sections a.c -o app');
    expect(box.sh('dbgtool-addr2line -e app -fsp main')).toBe('main at a.c:1\n');
  });

  testWith('llvm-nm-22')('come from an object, by section', async () => {
    box.sh('gcc -g -O1 -ffunction-sections -c inlined.c -o app');
    expect(await framesAt('0')).toBe('report inlined.c:25');
    expect(box.sh('dbgtool-addr2line -e app -fsp -j .text.main 0')).toBe('main at inlined.c:28\n');
  });

  testWith('llvm-nm-22')('fall back on the symbol table, MiniDebugInfo and .dynsym', async () => {
    box.sh(`
      gcc -O1 -Wl,--export-dynamic-symbol=report inlined.c -o app
      strip app -o bare
      cp app mini
    `);
    await split({ files: [box.path('mini')], miniDebugInfo: true });
    box.sh('rm mini.debug');
    const inputs = ['outer', 'report'].map((name) => addressOf(name));
    const names = async (file) => (await ask(file, inputs)).addresses.map(({ frames }) => frames[0].function);
    expect([await names('app'), await names('mini'), await names('bare')]).toEqual([
      ['outer', 'report'],
      ['outer', 'report'],
      [null, 'report'],
    ]);
  });

  testWith('llvm-nm-22')('come from a loose .dwo file, a DWP file in a store, and never from a stale one', async () => {
    box.sh(`
      gcc -g -O1 -gsplit-dwarf -c inlined.c
      gcc inlined.o -o app
    `);
    const [call, id] = [(BigInt(`0x${addressOf('outer')}`) + 5n).toString(16), box.buildId('app')];
    const INLINED = 'inner inlined.c:6, outer inlined.c:11';
    expect(await framesAt(call)).toBe(INLINED);
    await storeAdd({ store: box.path('store'), files: [box.path('app')] });
    box.sh('gcc -g -O2 -gsplit-dwarf -c inlined.c');
    expect(await ask('app', [call])).toMatchObject({
      addresses: [{ frames: [{ function: 'outer' }] }],
      warnings: [expect.stringMatching(/split unit of inlined.dwo/)],
    });
    const { addresses } = await symbolize({ target: id, inputs: [call], debugDirs: [box.path('store')] });
    expect(shorten(addresses[0].frames)).toBe(INLINED);
  });

  testWith('llvm-nm-22')('of the other units survive damage to one, and a wrong .debug_aranges', async () => {
    box.sh(`
      echo 'int other(void) { return 1; }' > other.c
      gcc -g other.c inlined.c -o app
    `);
    const offsetOf = (wanted) => sections(box.path('app')).find(({ name }) => name === wanted).offset;
    const [info, aranges] = ['.debug_info', '.debug_aranges'].map(offsetOf);
    // The code of the first unit's second entry, and the length of the second unit's only range.
    const second = Number(`0x${/<1><(\w+)>/.exec(box.sh('readelf -wi app'))[1]}`);
    box.patch('app', (bytes) => bytes.fill(0x7f, info + second, info + second + 1).writeUInt32LE(1, aranges + 48 + 24));
    const { addresses, warnings } = await ask(
      'app',
      ['other', 'other', 'main'].map((name) => addressOf(name)),
    );
    expect(addresses.map(({ frames }) => shorten(frames))).toEqual([
      'other undefined:null',
      'other undefined:null',
      'main inlined.c:28',
    ]);
    expect(warnings).toEqual([expect.stringMatching(/app: .debug_info at 0x\w+: there is no abbreviation 127/)]);
  });
});

describe('a log', () => {
  const CALL = /inner at \S+inlined.c:6:3 \(inlined\)\n +outer at \S+inlined.c:11:3\n/;
  const BACKTRACE =
    '#include <execinfo.h>\nvoid trace(void) { void *at[9]; backtrace_symbols_fd(at, backtrace(at, 9), 1); }\n';
  const named = (args) => box.try(`dbgtool symbolize ${args}`);

  testWith().each(['-pie', '-rdynamic', '-no-pie'])('from glibc is named (%s)', (flag) => {
    box.write('report.c', `${BACKTRACE}void report(void) { trace(); }`);
    box.sh(`
      gcc -g -O1 ${flag} inlined.c report.c -o app
      ./app > log
    `);
    expect(named('< log').stdout).toMatch(CALL);
  });

  testWith()('from a signal handler has the very instruction that failed', () => {
    const fault = 'void report(void) { signal(SIGILL, handle);\n__asm__("nop");\n__builtin_trap(); }';
    box.write(
      'report.c',
      `${BACKTRACE}#include <signal.h>\n#include <unistd.h>\nvoid handle(int n) { trace(); _exit(0); }\n${fault}`,
    );
    box.sh(`
      gcc -g inlined.c report.c -o app
      ./app > log
    `);
    expect(named('log').stdout).toMatch(/report at \S+report.c:8:1\n[^]*inlined.c:6:3/);
  });

  testWith()('from a sanitizer is named, and keeps every byte', () => {
    box.write('report.c', '#include <stdlib.h>\nvoid report(void) { volatile char *p = malloc(1); p[1] = 0; }');
    box.sh(`
      gcc -g -O1 -fsanitize=address inlined.c report.c -o app
      not env ASAN_OPTIONS=symbolize=0 ./app 2> log
    `);
    box.sh(`
      printf '\\xff\\0' >> log
      dbgtool symbolize log > named || test $? = 1
      grep -av '^        [^ ]* \\?\\(at .*\\)\\?$' named | head -c -1 | cmp - log
    `);
    expect(box.read('named').toString()).toMatch(CALL);
  });

  testWith('objdump', 'llvm-nm-22').each(['-pie', '-no-pie'])(
    'with build-ids is named from a store alone (%s)',
    async (flag) => {
      box.sh(`gcc -g -O1 ${flag} inlined.c -o app`);
      const after = BigInt(`0x${/<outer>:[^]*?call.*\n +(\w+):/.exec(box.sh('objdump -d app'))[1]}`);
      const [id, start] = [box.buildId('app'), flag === '-pie' ? 0n : 0x400000n];
      const hex = (value) => value.toString(16).padStart(16, '0');
      await storeAdd({ store: box.path('store'), files: [box.path('app')] });
      // Another build takes the path that the log names.
      box.sh('gcc -g hello.c -o app');
      box.write(
        'log',
        `Module app with build-id ${id}
      #1  0x${hex(0x70000000n + after)} n/a (app + 0x${(after - start).toString(16)})
      #01 pc ${hex(after - 1n)}  ${box.path('app')} (BuildId: ${id})
      #1 0x70000000  (${box.path('app')}+0x${hex(after - 1n)}) (BuildId: ${id})
      {{{module:0:app:elf:${id}}}}{{{mmap:0x70000000:0x9000:load:0:rx:0x${hex(start)}}}}
      {{{bt:1:0x${hex(0x70000000n + after - start)}}}}\n`,
      );
      const { status, stdout } = named('log --debug-dir store');
      expect([status, stdout.match(new RegExp(CALL, 'g')).length]).toEqual([0, 4]);
      expect(named('log')).toMatchObject({
        status: 1,
        stdout: box.read('log').toString(),
        stderr: expect.stringMatching(/app is another build/),
      });
    },
  );

  testWith('llvm-nm-22')('gets nothing from a function that has moved, and opens nothing but files', async () => {
    box.sh(`
      gcc -g -rdynamic inlined.c -o app
      mkfifo pipe
    `);
    const pc = 0x70000004n + BigInt(`0x${addressOf('outer')}`);
    const lines = [pc, pc + 16n].map((at) => `${box.path('app')}(outer+0x4)[0x${at.toString(16)}]`);
    box.write(
      'log',
      [...lines, `${box.path('pipe')}(+0x1)[0x1001]`, `${box.path('hello.c')}(+0x1)[0x1001]`].join('\n'),
    );
    const { addresses, warnings } = await symbolize({ inputs: [box.path('log')] });
    expect(addresses.map(({ frames, logged }) => [logged.line, frames[0].function])).toEqual([
      [1, 'outer'],
      [2, null],
      [3, null],
      [4, null],
    ]);
    expect(warnings.join('\n')).toMatch(/may be another build[^]*pipe: not found[^]*hello.c: .*not an ELF/);
  });
});

testWith('g++', 'llvm-nm-22')('symbolize -e demangles names, and exits with 1 for an unknown address', () => {
  box.sh('g++ -g main.cc shapes.cc -o app');
  expect(box.try(`echo ${addressOf('_ZN8geometry7compute\\w+')} 0 | dbgtool symbolize -e app`)).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/^0x\w+ {2}geometry::compute\(.*\) at \S+shapes.cc:\d+:\d+\n0x0 {2}\?\?\n$/),
  });
});

test.each([
  ['-e sample 400144 crash.log', /"crash.log" is not an address/],
  ['crash.log', /crash.log: cannot read: no such file/],
])('symbolize %s is refused', (args, message) => box.refuses(`dbgtool symbolize ${args}`, message));
