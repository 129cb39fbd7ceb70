import { gdb } from '../helpers/debuggers';
import { Sandbox } from '../helpers/sandbox';
import { gdb16, testGiven, testWith } from '../helpers/tools';

let box;
beforeEach(() => (box = new Sandbox()));
const TOOLS = ['gdb', 'gdb-16', 'eu-unstrip'];
const LONG_ARGUMENT = 'long '.repeat(30).trim();
const BACKTRACE =
  /#0 .*misstep \(nowhere=0x0, depth=42\) at .*plugin\.c:1[^]*descend \(.*depth=41\) at .*crash\.c[^]*main \(/;

function build(flags = '') {
  box.build(`
    mkdir -p 'my app'
    gcc -g ${flags} crash.c -o 'my app/crash'
    gcc -g -shared -fPIC plugin.c -o 'my app/plugin.so.1.0'
    ln -sf plugin.so.1.0 'my app/plugin'
  `);
}

const command = (filter, doomed) =>
  `'${box.path('my app/crash')}' '${box.path('my app/plugin')}' ${filter} '${doomed}' '${LONG_ARGUMENT}'`;
const DUMPERS = {
  kernel: (filter = '0x33', doomed = '') =>
    box.sh(`
      ulimit -c unlimited
      ${command(filter, doomed)} || test -f core || mv core.* core
    `),
  gcore: (filter = '0x33', doomed = '') =>
    box.sh(`gdb -nx -batch -iex 'set debug-file-directory' -ex run -ex 'gcore core' --args ${command(filter, doomed)}`),
};
const named = (result, name) => result.modules.find(({ path }) => path?.endsWith(name));

describe.each([
  ['kernel', testGiven('kernel cores in the working directory', ...TOOLS)],
  ['gcore', testWith(...TOOLS)],
])('a core from %s', (dumper, it) => {
  const dump = DUMPERS[dumper];

  it.each([
    ['-pie', '0x33'],
    ['-no-pie', '0x33'],
    ['-pie', '0x3f'],
    ['-pie', '0x10'],
    ['-no-pie', '0x07'],
    ['-pie', '0x03'],
    ['-pie', '0x00'],
  ])('of a %s program with filter %s has every build-id that eu-unstrip reads from it', (flags, filter) => {
    build(flags);
    dump(filter);
    const ids = ['my app/crash', 'my app/plugin'].map((name) => box.buildId(name));
    box.sh(`mv 'my app' gone`);
    const result = box.json('core core');
    // Without an address, eu-unstrip took the id from a file on disk.
    const theirs = Array.from(box.try('eu-unstrip -n --core core').stdout.matchAll(/ (\w+)@0x/g), ([, id]) => id);
    const ours = result.modules.map(({ buildId }) => buildId);
    if (Number(filter) & 0x14) expect(ours).toEqual(expect.arrayContaining([...theirs, ...ids]));
    else
      expect(named(result, 'plugin.so.1.0')).toMatchObject({
        buildId: null,
        status: 'unknown',
        reason: expect.stringContaining('bit 4'),
      });
    expect(result.modules.filter(({ isMain }) => isMain)).toMatchObject([{ path: box.path('my app/crash') }]);
    expect(result.modules.map(({ path }) => path.split('/').at(-1)).sort()).toEqual(
      expect.not.arrayContaining(['passwd', 'zero']),
    );
    expect(result.command).toContain(Number(filter) & 1 ? LONG_ARGUMENT : 'crash');
  });

  it('names what was found, and tells a rebuilt binary from a deleted one', () => {
    build();
    box.sh(`dbgtool store add store 'my app'`);
    dump('0x33', box.path('my app/plugin.so.1.0'));
    box.sh(`gcc -g -O1 crash.c -o 'my app/crash'`);
    const result = box.json('core core');
    expect(result.arguments).toHaveLength(5);
    expect(named(result, 'crash')).toMatchObject({ status: 'mismatched', binary: null });
    expect(named(result, 'plugin.so.1.0')).toMatchObject({ status: 'missing', deleted: true, soname: null });
    expect(named(result, 'libc.so.6')).toMatchObject({ soname: 'libc.so.6', binary: expect.any(String) });
    expect(named(result, '[vdso]').status).toBe('in-core');
    expect(box.json('core core --debug-dir store').modules.filter(({ status }) => status === 'found')).toHaveLength(2);
  });

  // The C library's debug file is large, so only the first bundle gets it.
  it.each([
    ['', ''],
    ['-gdwarf-4 -gsplit-dwarf', '--debug-dir none'],
    ['-Wl,--build-id=none', '--debug-dir none'],
  ])('opens from a bundle when the originals (%s) are gone', (flags, options) => {
    build(flags);
    box.sh(`dbgtool split 'my app'`);
    dump();
    box.sh(`
      mv 'my app' moved
      dbgtool core core --prefix-map "$PWD/my app=moved" --bundle b.tar.gz ${options}
      rm -r moved core
      mkdir x
      tar xf b.tar.gz -C x
    `);
    for (const executable of ['gdb', gdb16()])
      expect(
        box.sh(`
          cd x
          ${executable} -nx -batch -x core.gdb -ex bt 2>&1
        `),
      ).toMatch(BACKTRACE);
  });

  it('without headers has the id of a program whose first page is mapped twice', () => {
    build('-z noseparate-code -z norelro');
    dump('0x03');
    expect(named(box.json('core core'), 'my app/crash')).toMatchObject({
      buildId: box.buildId('my app/crash'),
      status: 'found',
    });
  });

  it('opens in gdb 16 from a store, through the plug-in', () => {
    build();
    box.sh(`
      dbgtool split 'my app'
      dbgtool store add 'the store' 'my app' --layout debuginfod
    `);
    dump();
    box.sh(`rm -r 'my app'`);
    const plugIn = `source ${box.sh('dbgtool gdb-script').trim()}`;
    const backtrace = (executable, settings) =>
      gdb(box, '', ['core-file core', 'bt'], { executable, settings: [plugIn, ...settings] });
    expect(backtrace(gdb16(), [`set dbgtool-stores ${box.path('the store')}`])).toMatch(BACKTRACE);
    for (const executable of [gdb16(), 'gdb'])
      expect(backtrace(executable, [])).not.toMatch(/misstep|Python|Traceback/);
  });
});

describe('an unusual core', () => {
  const it = testGiven('kernel cores in the working directory');
  const idsIn = (result) => result.modules.map(({ buildId }) => buildId);
  let whole;
  beforeEach(() => {
    build();
    DUMPERS.kernel();
    whole = box.json('core core');
  });

  it('that is cut gives what is there, and a warning', () => {
    const { status, stdout, stderr } = box.try(`
      head -c 60000 core > cut
      dbgtool core cut --json
    `);
    expect([status, stderr]).toEqual([0, expect.stringContaining('warning: is cut short')]);
    expect(JSON.parse(stdout)).toMatchObject({ arguments: null, command: expect.stringContaining('crash') });
    expect(idsIn(JSON.parse(stdout))[0]).toBe(idsIn(whole)[0]);
    expect(named(JSON.parse(stdout), 'libc.so.6')).toMatchObject({
      buildId: null,
      status: 'unknown',
      reason: expect.stringContaining('what is left'),
    });
  });

  it('without NT_FILE takes its names from the loader', () => {
    box.patch('core', (bytes) => bytes.write('XXXX', bytes.indexOf('ELIFCORE')));
    const old = box.json('core core');
    expect(idsIn(old)).toEqual(idsIn(whole));
    expect([named(old, 'my app/crash').isMain, named(old, 'my app/plugin').status]).toEqual([true, 'found']);
  });

  it('with over 65,535 segments and a terabyte of holes is read', () => {
    const bytes = box.read('core');
    const [tableAt, count, extra] = [Number(bytes.readBigUInt64LE(32)), bytes.readUInt16LE(56), 70_000];
    const added = Buffer.alloc(56 * extra);
    for (let n = 0; n < extra; n++) {
      added.writeUInt32LE(1, 56 * n);
      for (const [field, value] of [
        [8, (1 + n) * 2 ** 24],
        [16, 2 ** 32 + n * 2 ** 24],
        [32, 2 ** 24],
        [40, 2 ** 24],
      ])
        added.writeBigUInt64LE(BigInt(value), 56 * n + field);
    }
    const sectionZero = Buffer.alloc(64);
    sectionZero.writeUInt32LE(count + extra, 44);
    bytes.writeBigUInt64LE(BigInt(bytes.length + 64), 32);
    bytes.writeBigUInt64LE(BigInt(bytes.length), 40);
    bytes.writeUInt16LE(0xffff, 56);
    bytes.writeUInt16LE(64, 58);
    box.write('core', Buffer.concat([bytes, sectionZero, bytes.subarray(tableAt, tableAt + 56 * count), added]));
    box.sh(`truncate -s ${(extra + 1) * 2 ** 24} core`);
    expect(box.json('core core')).toEqual(whole);
  });
});

testWith('gdb')('a bundle tells apart two plug-ins of one name that were opened by relative paths', () => {
  box.write('twin.c', '#include <dlfcn.h>\n__attribute__((constructor)) void early(void) { dlopen("./b/p.so", 2); }');
  box.sh(`
    mkdir a b x
    gcc -g crash.c twin.c -o crash
    gcc -g -shared -fPIC plugin.c -o a/p.so
    gcc -g -shared -fPIC hello.c -o b/p.so
    gdb -nx -batch -iex 'set debug-file-directory' -ex run -ex 'gcore core' --args ./crash ./a/p.so 0x33 ''
    dbgtool core core --debug-dir none --bundle b.tar
    tar xf b.tar -C x
  `);
  expect(
    box.sh(`
      cd x
      gdb -nx -batch -x core.gdb -ex "info line compute" -ex bt 2>&1
    `),
  ).toMatch(new RegExp(`"hello.c"[^]*${BACKTRACE.source}`));
});
