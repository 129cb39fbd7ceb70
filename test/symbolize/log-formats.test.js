// What each log format takes from a line, and which lines are counted as frames that nothing understood.
import { EM } from '../../src/elf/constants';
import { qualifiedNameOf } from '../../src/symbolize/demangled-names';
import { annotateLog } from '../../src/symbolize/logs/annotate';
import { looksLikeFrame } from '../../src/symbolize/logs/bare-addresses';
import { mayEndInCall } from '../../src/symbolize/logs/instructions';

/** Places `app` at 0x70000000, with 0x2000 bytes of code. */
const locate = (pc) =>
  pc >= 0x70000000n && pc < 0x70002000n ? { module: { paths: ['app'] }, offset: pc - 0x70000000n } : undefined;

function summarize({ module, base, offset, isReturnAddress }) {
  const place = `${base.symbol ?? base}+${offset.toString(16)}`;
  return [module?.paths.at(-1) ?? '?', module?.buildId, place, isReturnAddress && 'return'].filter(Boolean).join(' ');
}

async function read(log, options) {
  const result = { frames: [], skipped: [], text: '' };
  await annotateLog([Buffer.from(log)], {
    describe: async (frame) => (result.frames.push(frame), ['name']),
    write: (bytes) => (result.text += bytes),
    skip: (line, why) => result.skipped.push([line, why]),
    ...options,
  });
  return result;
}

const framesOf = async (log, options) => (await read(log, options)).frames.map(summarize).join(', ');
const ID = 'ab'.repeat(20);

describe('a frame is read from', () => {
  test.each([
    ['the Play Console', '  #01  pc 0x00000000000011c9  /a/b.apk!libx.so (BuildId: ab12)', 'libx.so ab12 linked+11c9'],
    ['a tombstone of over 100 frames', '  #012 pc 000011c9  libx.so', 'libx.so linked+11c9'],
    ["LLVM's stack dump", ' #1 0x000055d0c2a1b1c9 f(int) (/opt/app+0x11c9)', '/opt/app linked+11c9 return'],
    ["LLVM's stack dump on 32 bits", '#1 0xf7a011c9 main (/opt/app+0x11c9)', '/opt/app linked+11c9 return'],
    ['a sanitizer on 32 bits', '#1 0xf7a011c8 in main (/opt/app+0x11c8)', '/opt/app linked+11c8'],
    [
      "LLVM's stack dump without a symbolizer",
      'Stack dump without symbol names (…):\n1  libx.so   0x00007f3a1c2011c9 f(int, int) + 28\n2  app 0x000055d0c2a1b1c9',
      'libx.so f(int, int)+1c return',
    ],
    [
      'systemd 252',
      'Module app from deb app, build-id=ab12\nModule libx.so, build-id=cd34\n' +
        '#0  0x000055d0c2a1b1c9 n/a (libx.so + 0x9)\n#1  0x000055d0c2a1b1c9 n/a (app + 0x11c9)',
      'libx.so cd34 mapping+9, app ab12 mapping+11c9 return',
    ],
    [
      "a JVM's stack that starts in native code",
      'Native frames: (J=compiled Java code)\nC  [libx.so+0x10]\nV  [libjvm.so+0x20]  f(int)+0x2',
      'libx.so mapping+10, libjvm.so mapping+20 return',
    ],
    [
      "a JVM's stack that starts in Java",
      'Native frames: (…)\nj  M.go()V+0\nC  [libx.so+0x10]',
      'libx.so mapping+10 return',
    ],
    ["a JVM's summary", '# Problematic frame:\n# C  [libstdc++.so.6+0x10]', 'libstdc++.so.6 mapping+10'],
    [
      'a segfault',
      'a[7]: segfault at 0 ip 000055c5d8313139 sp 7ffc error 6 in app[1139,55c5d8313000+1000]',
      'app file+1139',
    ],
    [
      "an older kernel's trap",
      'traps: a[7] general protection fault ip:401139 sp:7ffc error:0 in app[401000+1000]',
      'app segment+139',
    ],
    ['a breakpoint', 'traps: a[7] trap int3 ip:401139 sp:7ffc error:0 in app[401000+1000]', 'app segment+139 return'],
    [
      'a jump to nowhere',
      'a[7]: segfault at 0 ip 0000000000401000 sp 7ffc error 14 in app[400000+1000]',
      '? segment+1000',
    ],
    [
      'a fault on AArch64',
      'a[7]: unhandled exception: DABT (lower EL), level 2 translation fault in app[aaaac0000000+3000]\npc : 0000aaaac0000654',
      'app segment+654',
    ],
    [
      "x86's oops",
      '[ 1.5] RIP: 0010:parse+0x1c/0x40 [demo]\n[ 1.6]  ? serve.cold+0x9/0x20',
      'demo.ko parse+1c, vmlinux serve.cold+9 return',
    ],
    [
      "AArch64's oops",
      'pc : parse+0x1c/0x40\nlr : serve+0x8/0x20\n parse+0x1c/0x40',
      'vmlinux parse+1c, vmlinux serve+8 return, vmlinux parse+1c',
    ],
    [
      'an oops with build-ids',
      `CPU: 0 PID: 7 Comm: a Not tainted 6.1.0 #1 ${ID}\n f+0x1/0x2\n g+0x1/0x2 [demo ${'cd'.repeat(20)}]`,
      `vmlinux ${ID} f+1 return, demo.ko ${'cd'.repeat(20)} g+1 return`,
    ],
    [
      'glibc, demangled',
      './app(a::operator+(a, void (*)())+0x1c) [0x4011c9]',
      './app a::operator+(a, void (*)())+1c return',
    ],
    [
      'glibc, amid other text',
      'at=./app(+0x9)[0x1009] then /b[0x4011c9] end',
      './app linked+9 return, /b linked+4011c9 return',
    ],
  ])('%s', async (_, log, expected) => expect(await framesOf(log)).toBe(expected));
});

test.each([
  ['#1 0x4011c9 in f(int) (/app+0x11c9)', 'f(int)', undefined],
  ['#01 pc 000011c9  a.apk!libx.so (offset 0x8000) (f(int)+12) (BuildId: ab12)', 'f(int)', 12n],
  ['#1  0x000055d0c2a1b1c9 read@@GLIBC_2.2.5 (app + 0x11c9)', 'read', undefined],
  ['V  [libjvm.so+0x20]  A::f(int, char)+0x1c', 'A::f(int, char)', 28n],
])('the function that %j names is kept', async (log, symbol, symbolOffset) => {
  const [frame] = (await read(log)).frames;
  expect([frame.symbol, frame.symbolOffset]).toEqual([symbol, symbolOffset]);
});

test.each([
  ['    @     0x700011c9  (unknown)', 'app linked+11c9 return'],
  ['PC: @     0x700011c9  (unknown)\n    @     0x700011c9  (unknown)', 'app linked+11c9, app linked+11c9'],
  [' 1# 0x00000000700011C9 in ./app', 'app linked+11c9 return'],
  ['stack: 700011c9 0x70002000 0x70002001', 'app linked+11c9 return, app linked+2000 return'],
  ['size+0x700011c9 id_700011c9', ''],
])('with a module, the bare addresses in %j are frames', async (log, expected) => {
  expect(await framesOf(log, { locate })).toBe(expected);
});

describe('a stored report', () => {
  const LINES = [
    'Module à from deb à, build-id=ab12',
    '#1  0x000055d0c2a1b1c9 n/a (à + 0x11c9)',
    '#2  0x000055d0c2a1b2c9 n/a (à + 0x12c9)',
  ];
  const REPORT = LINES.join('\n');
  const json = (log) => JSON.stringify({ log, stream: 'stderr' });

  test.each([
    ['folded by syslog', `Jan 1 host systemd-coredump[7]: ${LINES.join('#012#011')}`],
    ['folded with spaces', LINES.join(' ')],
    ['with CR alone between its lines', LINES.join('\r')],
    ['in a JSON string', json(REPORT)],
    ['in a JSON string of ASCII', json(REPORT).replace(/[à+]/g, (c) => `\\u00${c.charCodeAt(0).toString(16)}`)],
    ['in a JSON array', JSON.stringify(LINES)],
    ['in JSON within JSON', json(json(REPORT))],
    ['in one JSON record for each line', LINES.map(json).join('\n')],
    ['in a quoted field', `level=error msg=${JSON.stringify(REPORT)}`],
    ['with a byte-order mark and no-break spaces', `\ufeff${REPORT.replaceAll(' ', '\xa0')}`],
  ])('%s has the frames of a plain one', async (_, log) => {
    expect(await framesOf(log)).toBe('à ab12 mapping+11c9 return, à ab12 mapping+12c9 return');
  });

  test('on one line stays as it is, and has each frame repeated above its names', async () => {
    const log = `${json(REPORT)}\n`;
    expect((await read(log)).text).toBe(`${log}    ${LINES[1]}\n        name\n    ${LINES[2]}\n        name\n`);
  });
});

test.each([
  ['    @     0x55d0c2a1b1c9  (unknown)', true],
  [' 1# 0x000055D0C2A1B1C9 in ./app', true],
  ['   9:     0x55d0c2a1b1c9 - <unknown>', true],
  ['#1  0x000055d0c2a1b1c9 in ?? ()', true],
  ['==7==    by 0x4011C8: ??? (in /opt/app)', true],
  ['3   libx.dylib   0x0000000100003f2c main + 28', true],
  [' 2: (parse(int)+0x1c) [0x55d0c2a1b1c9]', true],
  ['frame libx.so+0x11c9', true],
  ['    #0 0x4011c9 in main /src/a.c:3', false],
  ['SUMMARY: AddressSanitizer: SEGV (/opt/app+0x11c9)', false],
  ['READ of size 4 at 0x602000000011 thread T0', false],
  ['  0x0c047fff7fb0: 00 00 00 00', false],
  ['freeing the block [0x55d0c2a1b1c9]', false],
])('%j looks like a frame without a name: %s', (line, expected) => expect(looksLikeFrame(line)).toBe(expected));

test('lines that are not understood, or too long, are reported with their numbers', async () => {
  const { skipped } = await read(`text\n./app(+0x1)[0x1001]\n @ 0x4011c9\n${'x'.repeat(2 << 20)}\n`);
  expect(skipped).toEqual([
    [3, 'unknown-format'],
    [4, 'too-long'],
  ]);
});

test.each([
  ['call rel32', EM.X86_64, '9090e801020304', true],
  ['call *%rax', EM.X86_64, '9090909090ffd0', true],
  ['call *disp32(%rip)', EM.X86_64, '90ff1501020304', true],
  ['jmp *%rax', EM.X86_64, '9090909090ffe0', false],
  ['bl', EM.AARCH64, '01000094', true],
  ['blr x1', EM.AARCH64, '20003fd6', true],
  ['ret', EM.AARCH64, 'c0035fd6', false],
  ['any instruction of another machine', EM.S390, '00000000', true],
])('whether %s may be a call is told from its bytes', (_, machine, code, expected) => {
  expect(mayEndInCall(machine, Buffer.from(code, 'hex'))).toBe(expected);
});

test.each([
  ['std::string db::join[abi:cxx11]<int, f(x)>(Row) const', 'db::join'],
  ['(anonymous namespace)::parse(int) [clone .cold]', '::parse'],
  ['bool db::Row<int>::operator<(Row)', 'db::Row::operator'],
  ['core::fmt::write::h05af221e174051e9', 'core::fmt::write'],
])('%s is compared as %s', (name, expected) => expect(qualifiedNameOf(name)).toBe(expected));
