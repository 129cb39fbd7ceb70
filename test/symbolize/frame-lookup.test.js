// Which file names a frame, and what is said when none does. In `sample`, `compute` has 7 bytes at 0x400144, `_start`
// follows it, and the code segment is the first page of the file.
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { strip, symbolize } from '../../src/index';
import { TOP } from '../helpers/tools';

const ID = 'd8b8d2eea217cfba75f5a1f7fb34dc527b95f13e';
const SAMPLE = fs.readFileSync(`${TOP}/testdata/sample`);
/** This has another build-id, and calls its first function `another`. */
const OTHER = Buffer.from(SAMPLE.toString('latin1').replaceAll('compute', 'another'), 'latin1');
OTHER[OTHER.indexOf(ID, 0, 'hex')] = 0;

let top;
beforeEach(() => (top = fs.mkdtempSync(join(tmpdir(), 'dbgtool-test-'))));
afterEach(() => fs.rmSync(top, { recursive: true }));

function write(name, content = SAMPLE) {
  fs.mkdirSync(dirname(join(top, name)), { recursive: true });
  fs.writeFileSync(join(top, name), content);
  return join(top, name);
}

async function run(lines, options) {
  const inputs = [write('log', lines.join('\n'))];
  const { addresses, warnings } = await symbolize({ inputs, root: top, search: [], debugDirs: [], ...options });
  return {
    names: addresses.map(({ frames }) => frames.at(-1).function),
    addresses: addresses.map(({ address }) => address),
    warnings: warnings.map((warning) => warning.replaceAll(`${top}/`, '')),
  };
}

const frameIn = (path) => `${path}(+0x400146)[0x400146]`;
const FRAME = frameIn('/opt/app');
const fault = (mapping) => `a[7]: segfault at 0 ip 70000146 sp 7ffc error 6 in app[${mapping}]`;

describe('a file without a build-id in the log', () => {
  const search = () => ({ search: [dirname(write('opt/app'))] });

  test('names its frames, with one warning that it may be another build', async () => {
    expect(await run([FRAME, FRAME], search())).toMatchObject({
      names: ['compute', 'compute'],
      warnings: ['opt/app: the log has no build-id for it, so this may not be the build that crashed'],
    });
  });

  test.each([
    ['an address outside its code', '/opt/app(+0x91255)[0x91255]'],
    ['a function that it lacks', '/opt/app(parse+0x2)[0x400146]'],
    ['a function at another offset in the page', '/opt/app(compute+0x2)[0x400156]'],
    ['an offset beyond the function', '/opt/app(compute+0x10)[0x400154]'],
    ['another build-id', '#1 0x400146 (/opt/app+0x400146) (BuildId: 00112233)'],
    ["systemd's name for the address", '#0  0x0000000000400146 _start (app + 0x146)'],
    ["a sanitizer's name for the address", '#1 0x400146 in parse (/opt/app+0x400146)'],
    ["a JVM's offset in the function", 'C  [app+0x146]  compute+0x20'],
    ['the size of its mapping', fault('146,70000000+3000')],
    ['the size of its mapping, from an older kernel', fault('70000000+3000')],
  ])('names no more frames after %s', async (_, evidence) => {
    const { names, warnings } = await run([evidence, FRAME], search());
    expect(names).toEqual([null, null]);
    expect(warnings.join()).toMatch(/opt\/app: .* may be another build; it names no more frames/);
  });

  test.each([
    ['#0  0x0000000000400146 compute (app + 0x146)'],
    ['#0  0x000000000040015b leave (app + 0x15b)'],
    ['#01 pc 00400146  /opt/app (compute+2)'],
    ['#1 0x400146 in db::spelled_otherwise(int) (/opt/app+0x400146)'],
    ['#0 0x401000  (/opt/app+0x401000)'],
    [fault('146,70000000+1000')],
  ])('still names frames after %j', async (line) => {
    expect((await run([line, FRAME], search())).names[1]).toBe('compute');
  });

  test('is said to have named earlier frames wrongly, perhaps', async () => {
    const { warnings } = await run([FRAME, '/opt/app(+0x91255)[0x91255]'], search());
    expect(warnings[1]).toMatch(/no code at 0x91255 \(line 2 of log\).*those that it has named may be wrong/);
  });

  test('is trusted again in the next log', async () => {
    const inputs = [write('old', '/opt/app(+0x91255)[0x91255]'), write('new', FRAME)];
    expect((await run([], { ...search(), inputs })).names).toEqual([null, 'compute']);
  });

  test.each(['146,70000000+1000', '70000000+1000'])("has the kernel's mapping %s at its code segment", async (text) => {
    expect((await run([fault(text)], search())).addresses).toEqual(['0x400146']);
  });
});

test('a build-id in the log outweighs a frame that does not fit', async () => {
  write('opt/app');
  const lines = ['91255', '400146'].map((offset) => `#1 0x1 (/opt/app+0x${offset}) (BuildId: ${ID})`);
  expect(await run(lines)).toMatchObject({
    names: [null, 'compute'],
    warnings: ['opt/app: it has no code at 0x91255 (line 1 of log)'],
  });
});

test('a frame that gets no name in a file without DWARF has one warning', async () => {
  await strip({ files: [write('opt/app')] });
  expect(await run([FRAME])).toMatchObject({
    names: [null],
    warnings: ['opt/app: found no DWARF for it, so frames get no source lines and may get no name'],
  });
});

test("a kernel's frame must have the function's size, but may name code that is in no file", async () => {
  const lines = ['bpf_prog_1+0x2/0x7', 'compute+0x2/0x7', 'compute+0x2/0x17', 'compute+0x2/0x7'];
  const { names } = await run(lines, { search: [dirname(write('boot/vmlinux-6.1.0'))] });
  expect(names).toEqual([null, 'compute', null, null]);
});

describe('--search', () => {
  const under = () => ({ search: [join(top, 'files')] });

  test.each([
    ['a/b/app', FRAME],
    ['app.debug', FRAME],
    ['a/libx.so.dbg', frameIn('libx.so')],
    ['a/snd-hda.ko.debug', 'compute+0x2/0x7 [snd_hda]'],
    ['a/snd-hda.ko.gz', 'compute+0x2/0x7 [snd_hda]'],
  ])('finds %s', async (name, line) => {
    write(`files/${name}`, name.endsWith('.gz') ? gzipSync(SAMPLE) : SAMPLE);
    expect((await run([line], under())).names).toEqual(['compute']);
  });

  test('prefers the file whose directories are those in the log', async () => {
    write('files/device/bin/app', OTHER);
    write('files/device/opt/app');
    expect((await run([FRAME], under())).names).toEqual(['compute']);
  });

  test('takes copies of one build for one', async () => {
    write('files/1/app');
    write('files/2/app');
    expect((await run([FRAME], under())).names).toEqual(['compute']);
  });

  test('chooses between two builds only once a frame rules one out', async () => {
    write('files/1/app', OTHER);
    write('files/2/app');
    const { names, warnings } = await run([FRAME, '/opt/app(compute+0x2)[0x400146]', FRAME], under());
    expect(names).toEqual([null, 'compute', 'compute']);
    expect(warnings[0]).toMatch(/no build-id to choose among these builds[^]*files\/1\/app[^]*files\/2\/app/);
  });

  test('chooses between two builds by the build-id', async () => {
    write('files/1/app', OTHER);
    write('files/2/app.debug');
    expect(await run([`#1 0x1 (/opt/app+0x400146) (BuildId: ${ID})`], under())).toMatchObject({
      names: ['compute'],
      warnings: [],
    });
  });
});

describe("a library's bare name", () => {
  test('is looked for in the directories of ld.so.conf, before the default ones', async () => {
    write('etc/ld.so.conf', 'include ld.so.conf.d/*.conf\ninclude /etc/ld.so.conf\n');
    write('etc/ld.so.conf.d/x.conf', '# libraries\n/opt/lib # ours\n');
    write('opt/lib/libx.so.1');
    write('usr/lib/libx.so.1', OTHER);
    expect((await run([frameIn('libx.so.1')])).names).toEqual(['compute']);
  });

  test("is not looked for among this machine's libraries under --root", async () => {
    expect((await run([frameIn('libc.so.6')])).warnings).toEqual([expect.stringMatching(/^libc.so.6: not found/)]);
  });
});

describe('--module', () => {
  test.each([
    ['app', '0x400146'],
    ['app@0x70000000', '0x70000146'],
    ['llvm@22/app', '0x400146'],
  ])('%s makes a frame of %s', async (value, address) => {
    write(value.replace(/@0x.*/, ''));
    expect(await run([`@ ${address}`], { modules: [join(top, value)] })).toMatchObject({
      names: ['compute'],
      warnings: [],
    });
  });

  test('takes an address that follows no call for the instruction itself', async () => {
    expect((await run(['@ 0x40014b'], { modules: [write('app')] })).names).toEqual(['_start']);
  });

  test('answers for the module of its name, whatever is at the logged path', async () => {
    write('opt/app', OTHER);
    expect((await run([FRAME], { modules: [write('kept/app.debug')] })).names).toEqual(['compute']);
  });

  test.each([
    [['app@top'], /"top" is not an address in hex/],
    [['app', 'app@400000'], /at the same addresses/],
    [['missing@400000'], /missing: .*no such file/],
  ])('%j is refused', async (values, message) => {
    write('app');
    await expect(run([], { modules: values.map((value) => join(top, value)) })).rejects.toThrow(message);
  });
});

test.each([
  ['has no frames', ['all is well'], /^log: found no frames/],
  ['has frames of an unknown form', ['', '@ 0x4011c9', '@ 0x4012c9'], /^log: skipped 2 lines .*--module.*line 2/],
  ['has a frame in no file', ['#02 pc 00000010  <anonymous:7f00>'], /^log: the frame on line 1 lies in no file/],
])('a log that %s gets one warning', async (_, lines, warning) => {
  expect((await run(lines)).warnings).toEqual([expect.stringMatching(warning)]);
});
