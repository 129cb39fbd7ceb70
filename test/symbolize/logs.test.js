import fc from 'fast-check';
import { annotateLog } from '../../src/symbolize/logs/annotate';
import { frameReader } from '../../src/symbolize/logs/formats';
import { unfold } from '../../src/symbolize/logs/unfold';

/** The frames of the last line, in short. */
function read(text) {
  const frames = Buffer.from(text).toString('latin1').split('\n').flatMap(unfold).map(frameReader()).at(-1);
  return frames
    ?.map(({ module, base, offset, isReturnAddress }) =>
      [
        module?.paths.join('|') ?? '?',
        module?.buildId,
        `${base.symbol ?? base}+${offset.toString(16)}`,
        isReturnAddress && 'return',
      ]
        .filter(Boolean)
        .join(' '),
    )
    .join(', ');
}

const MARKUP = '{{{module:1:app:elf:AB12}}}\n{{{mmap:0x7000:0x1000:load:0x1:rx:0x2000}}}\n';
const JOURNAL = 'Process 7 (app) of user 0 dumped core.\n  Module /opt/app with build-id ab12\n';
const SYSTEMD_FRAME = '  #1  0x000055d0c2a1b1c9 n/a (app + 0x11c9)';

test.each([
  ['    #1 0x55d0c2a1b1c9  (/opt/app+0x11c9) (BuildId: ab12)', '/opt/app ab12 linked+11c9'],
  ['    #1 0x4011c9 in f(void (*)(int)) (/my (x86)/à+0x4011c9)\r', '/my (x86)/à linked+4011c9'],
  ['\x1b[1m    #0 <null> <null> (libc++.so.1+0x9)\x1b[0m', 'libc++.so.1 linked+9'],
  ['./app(+0x11c9)[0x55d0c2a1b1c9]', './app linked+11c9 return'],
  ['libx.so(parse+0) [0x7f0000001000]', 'libx.so parse+0 return'],
  ['app[0x4011c9]', 'app linked+4011c9 return'],
  ['12:00 [bt] /my dir/app() [0x4011c9]', '/my dir/app|dir/app linked+4011c9 return'],
  [
    'F DEBUG   :  #01 pc 000011c9  /a/base.apk!libx.so (offset 0x8000) (f(int)+12) (BuildId: ab12)',
    'libx.so ab12 linked+11c9',
  ],
  ['      #02 pc 0000000000000010  <anonymous:7f00>', '? linked+10'],
  [JOURNAL + SYSTEMD_FRAME, '/opt/app|app ab12 mapping+11c9 return'],
  ['Found module app with build-id: ab12\n#0  0x000055d0c2a1b1c9 main (app + 0x11c9)', 'app ab12 mapping+11c9'],
  [`${JOURNAL}Process 8 (app) of user 0 dumped core.\n${SYSTEMD_FRAME}`, 'app mapping+11c9 return'],
  [
    `    Executable: /bin/app\nMessage: Process 8 (app) of user 0 dumped core.\n${SYSTEMD_FRAME}`,
    '/bin/app|app mapping+11c9 return',
  ],
  ['#3  0x0000000000000000 n/a (n/a + 0x0)', '? mapping+0 return'],
  [`${MARKUP}{{{bt:0:0x7010:pc}}} {{{bt:1:0x8000}}}`, 'app ab12 linked+2010, app ab12 linked+3000 return'],
  [`${MARKUP}at {{{pc:0x7010}}} and {{{pc:0x8000}}}`, 'app ab12 linked+2010, ? linked+8000'],
  [`${MARKUP}{{{reset}}}\n{{{bt:1:0x7010:ra}}}`, '? linked+7010 return'],
  ['SUMMARY: AddressSanitizer: SEGV (/opt/app+0x11c9)', undefined],
  ['    #0 0x4011c9 in main /src/a.c:3', undefined],
  ['freeing the block [0x55d0c2a1b1c9]', undefined],
  ['x = table[0x1000]', undefined],
])('%j', (text, expected) => expect(read(text)).toBe(expected));

async function annotated(chunks, describe = async ({ offset }) => [`<${offset}>`]) {
  const parts = [];
  await annotateLog(chunks, { describe, write: (bytes) => parts.push(Buffer.from(bytes)) });
  return Buffer.concat(parts).toString('latin1');
}

const cut = (text, size) => text.match(new RegExp(`[^]{1,${size}}`, 'g')).map((part) => Buffer.from(part, 'latin1'));

test('lines go below their frame, with its indent and its ending, however the log is cut', async () => {
  const log = 'a\xff\0\n\t./app(+0x1)[0x1001]\r\n./app(+0x2)[0x1002]';
  for (const size of [1, 7, 100])
    expect(await annotated(cut(log, size))).toBe(
      'a\xff\0\n\t./app(+0x1)[0x1001]\r\n\t    <1>\r\n./app(+0x2)[0x1002]\n    <2>\n',
    );
});

test('any bytes pass unchanged', async () => {
  const check = async (arrays) => {
    const chunks = arrays.map((array) => Buffer.from(array));
    expect(await annotated(chunks)).toBe(Buffer.concat(chunks).toString('latin1'));
  };
  await fc.assert(fc.asyncProperty(fc.array(fc.uint8Array({ maxLength: 300 })), check), { seed: 1, numRuns: 30 });
});

test('a line without end is passed on as it comes, and the next frame is still seen', async () => {
  let written = 0;
  async function* chunks() {
    for (let sent = 0; sent < 40 << 16; sent += 1 << 16) {
      expect(written).toBe(sent);
      yield Buffer.alloc(1 << 16, '(');
    }
    yield Buffer.from('./app(+0x1)[0x1001]\n./app(+0x2)[0x1002]\n');
  }
  const seen = [];
  const describe = async ({ offset }, line) => (seen.push([offset, line]), []);
  await annotateLog(chunks(), { describe, write: (bytes) => (written += bytes.length) });
  expect(seen).toEqual([[2n, 2]]);
});
