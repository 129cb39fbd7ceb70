// Layouts, build-ids and look-up.
import { realpathSync } from 'node:fs';
import { expectGdbShowsLocals, gdb } from '../helpers/debuggers';
import { Sandbox } from '../helpers/sandbox';
import { testWith } from '../helpers/tools';

let box;
beforeEach(() => (box = new Sandbox()));
const it = testWith('gdb', 'dwz');

const APP = 'stage/usr/bin/app';
const build = (flags = '', path = APP) => box.sh(`mkdir -p "$(dirname ${path})" && gcc -g hello.c ${flags} -o ${path}`);
const filesIn = (directory) => Object.keys(box.snapshot(directory)).sort();

/** gdb must debug the program, with the very file that `find` prints. */
function expectGdbAgrees(program, { debugDir, sysroot }) {
  const settings = [
    ...(debugDir ? [`set debug-file-directory ${debugDir}`] : []),
    ...(sysroot ? [`set sysroot ${box.path(sysroot)}`] : []),
  ];
  expectGdbShowsLocals(box, program, { settings });
  const used = gdb(box, program, ['python print(gdb.objfiles()[0].filename)'], { settings }).trim().split('\n').at(-1);
  const found = box.sh(
    `dbgtool find ${program} ${debugDir ? `--debug-dir ${debugDir}` : ''} ${sysroot ? `--root ${sysroot}` : ''}`,
  );
  expect(found).toBe(`${realpathSync(box.path(used))}\n`);
}

describe('each layout', () => {
  it.each([
    ['beside', '', () => ['stage/usr/bin/app.debug']],
    ['dot-debug', '', () => ['stage/usr/bin/.debug/app.debug']],
    ['tree', '--debug-dir dbg', (id) => [`dbg/${id}`, `dbg/${id}.debug`, 'dbg/usr/bin/app.debug']],
    ['build-id', '--debug-dir dbg', (id) => [`dbg/${id}.debug`]],
  ])('%s works after everything has moved', (layout, option, expected) => {
    build();
    const before = filesIn('.');
    box.sh(`dbgtool split stage --layout ${layout} ${option}`);
    expect(filesIn('.').filter((name) => !before.includes(name))).toEqual(expected(box.idPath(APP)));
    box.sh(
      `mkdir -p dbg moved && mv stage dbg moved && rm *.c && test -z "$(find moved -xtype l)" && dbgtool verify moved/stage --debug-dir moved/dbg`,
    );
    expectGdbAgrees(`moved/${APP}`, { debugDir: box.path('moved/dbg') });
  });

  it.each([
    ['tree', '--no-link', ''],
    ['build-id', '--no-link', ''],
    ['tree', '', '-Wl,--build-id=none'],
    ['build-id', '', '-Wl,--build-id=none'],
  ])('%s in a sysroot, by the id or the link alone (%s%s)', (layout, option, flags) => {
    build(flags);
    box.sh(`dbgtool split stage --layout ${layout} ${option} --debug-dir stage/usr/lib/debug && dbgtool verify stage`);
    expectGdbAgrees(APP, { debugDir: '/usr/lib/debug', sysroot: 'stage' });
    box.sh('mv stage/usr/lib/debug dbg');
    expectGdbAgrees(APP, { debugDir: box.path('dbg'), sysroot: 'stage' });
  });

  it.each(['--layout beside', '--layout dot-debug', '--debug-dir dbg'])(
    '%s by the link alone, from a file operand',
    (options) => {
      build('-Wl,--build-id=none');
      box.sh(`dbgtool split ${APP} ${options} && ln -s ${APP} symlink`);
      for (const program of [APP, 'symlink']) expectGdbAgrees(program, { debugDir: box.path('dbg') });
    },
  );
});

describe('build-ids', () => {
  it.each([2, 3, 8, 16, 20, 32])('of %d bytes are used as they are', (size) => {
    const id = 'ab'.repeat(size);
    build(`-Wl,--build-id=0x${id}`);
    box.sh('dbgtool split stage --debug-dir dbg --layout build-id --no-link --strict-build-id');
    expect(filesIn('dbg')).toEqual([`.build-id/ab/${id.slice(2)}.debug`]);
    expectGdbAgrees(APP, { debugDir: box.path('dbg') });
  });

  const SHORT = {
    'one byte': () => build('-Wl,--build-id=0xaa'),
    none: () => build('-Wl,--build-id=none'),
    empty() {
      box.write(
        'note.s',
        '.section .note.mine,"a",@note\n.balign 4\n.long 4,0,3\n.asciz "GNU"\n.section .note.GNU-stack,""\n',
      );
      build('note.s -Wl,--build-id=none');
    },
  };
  it.each(Object.keys(SHORT))('that are %s never become a path', (kind) => {
    SHORT[kind]();
    box.refuses('dbgtool split stage --debug-dir dbg --strict-build-id', /build-id/);
    box.refuses(`dbgtool store add store ${APP}; rmdir store`, /build-id/);
    expect(box.try('dbgtool split stage --debug-dir dbg --layout build-id').stderr).toMatch(/warning: .*build-id/);
    expect(filesIn('dbg')).toEqual(['usr/bin/app.debug']);
    box.sh(
      'dbgtool verify stage --debug-dir dbg && dbgtool pack stage --debug-dir dbg -o a.tar && tar tf a.tar > members',
    );
    expect(box.read('members').toString()).not.toContain('build-id');

    box.sh('mkdir -p dbg/.build-id/aa && mv dbg/usr/bin/app.debug dbg/.build-id/aa/.debug');
    expect(box.json(`find ${APP} --debug-dir dbg`).candidates.filter(({ path }) => path.includes('.build-id'))).toEqual(
      [],
    );
    box.refuses('dbgtool find aa --debug-dir dbg', /not a build-id/);
  });

  it('are found in an oddly named section, or in PT_NOTE alone', () => {
    build();
    const id = box.buildId(APP);
    box.sh(`objcopy --rename-section .note.gnu.build-id=.odd ${APP} odd && cp ${APP} headless`);
    box.patch('headless', (bytes) => bytes.fill(0, 40, 48).fill(0, 60, 64));
    expect(box.json('info odd headless').files.map(({ buildId }) => buildId)).toEqual([id, id]);
  });

  it('of an old build do not lead to the new one', () => {
    build();
    box.sh('dbgtool split stage --debug-dir dbg');
    build('-DFACTOR=5');
    box.sh('dbgtool split stage --debug-dir dbg && dbgtool store check dbg');
    expect(filesIn('dbg')).toEqual([box.idPath(APP), `${box.idPath(APP)}.debug`, 'usr/bin/app.debug']);
  });

  it('of an old build still lead to it while a copy remains', () => {
    build();
    box.sh(`cp ${APP} stage/usr/bin/copy && dbgtool split stage --debug-dir dbg --no-link`);
    build('-DFACTOR=5');
    box.sh('dbgtool split stage --debug-dir dbg && dbgtool verify stage --debug-dir dbg && dbgtool store check dbg');
    expectGdbAgrees('stage/usr/bin/copy', { debugDir: box.path('dbg') });
  });

  it.each(['tree', 'build-id'])(
    'that two copies share are stored once, the same way for any job count (%s)',
    (layout) => {
      build();
      box.sh(
        `mkdir stage/opt && cp ${APP} stage/opt/b && cp ${APP} stage/opt/a && mkdir 1 4 && cp -r stage 1 && cp -r stage 4`,
      );
      for (const jobs of [1, 4])
        box.sh(
          `cd ${jobs} && dbgtool split stage --debug-dir dbg --layout ${layout} -j${jobs} && dbgtool verify stage --debug-dir dbg`,
        );
      expect(box.snapshot('1')).toEqual(box.snapshot('4'));
      expect(box.sh(`find 1/dbg -type f -printf '%i\\n' | sort -u | wc -l`)).toBe('1\n');
      box.sh(`dbgtool unstrip 1/${APP} --debug-dir 1/dbg -o joined && cmp joined ${APP}`);
    },
  );

  it.each(['tree', 'build-id'])('that different programs share are a conflict (%s)', (layout) => {
    build('-Wl,--build-id=0x1234');
    box.sh(`dbgtool split stage --debug-dir dbg --layout ${layout}`);
    build('-Wl,--build-id=0x1234 -DFACTOR=5', 'stage/other');
    box.refuses(
      `dbgtool split stage --debug-dir dbg --layout ${layout}`,
      /stage\/other: has the build-id 1234, and so has .*dbg\/.*\.debug/,
    );
    box.refuses('dbgtool store add dbg stage/other', /has the build-id 1234/);
    build('-Wl,--build-id=0x1234', 'unsplit');
    for (const operands of ['stage', `${APP} stage/other`, `stage/other ${APP}`, 'unsplit stage/other'])
      box.refuses(`dbgtool pack ${operands} --debug-dir dbg -o a.tar`, /has the build-id 1234/);
  });

  it("that lead to another tool's debug file do not keep unstrip from ours", () => {
    build();
    box.sh(`cp ${APP} original && objcopy --only-keep-debug ${APP} gnu.debug && dbgtool store add dbg gnu.debug`);
    box.sh(`dbgtool split ${APP} && dbgtool unstrip ${APP} --debug-dir dbg -o joined && cmp joined original`);
    expect(box.sh(`dbgtool find ${APP} --debug-dir dbg`)).toContain('.build-id');
  });

  it('that a binary and its own debug file share are no conflict', () => {
    build();
    box.sh(
      `objcopy --only-keep-debug --compress-debug-sections ${APP} gnu.debug && dbgtool store add dbg gnu.debug ${APP}`,
    );
    box.sh(
      'dbgtool split stage --debug-dir dbg --layout build-id && dbgtool store add dbg stage && dbgtool verify stage --debug-dir dbg',
    );
    box.sh(`cmp gnu.debug dbg/${box.idPath(APP)}.debug`);
  });
});

it('the search goes on past bad candidates, and gives the reasons only if all fail', () => {
  build();
  build('-DFACTOR=5', 'other');
  const entry = `${box.idPath(APP)}.debug`;
  box.sh(`dbgtool split ${APP} other --layout dot-debug && for g in 1 2 3; do mkdir -p $g/$(dirname ${entry}); done
    cp .debug/other.debug 1/${entry} && cp hello.c 2/${entry} && ln -s "$PWD/${APP}" 3/${entry}
    cp stage/usr/bin/.debug/app.debug stage/usr/bin && echo >> stage/usr/bin/app.debug`);
  const find = `dbgtool find ${APP} --debug-dir 1 --debug-dir 2 --debug-dir 3`;
  expect(box.try(find)).toMatchObject({
    status: 0,
    stdout: `${box.path('stage/usr/bin/.debug/app.debug')}\n`,
    stderr: '',
  });
  const reasons = /its build-id is[^]*not an ELF file[^]*the binary itself[^]*its CRC is/;
  expect(box.sh(`${find} --explain`)).toMatch(reasons);
  expect(box.try(`rm -r stage/usr/bin/.debug; ${find}`)).toMatchObject({
    status: 1,
    stdout: '',
    stderr: expect.stringMatching(reasons),
  });
});

it.each([
  ['a relative path', '-M shared.debug', 'shared.debug'],
  ['the id', '-M /gone/shared.debug', 'ID'],
  ['the .dwz tail', '-M /usr/lib/debug/.dwz/x/shared.debug', 'dbg/.dwz/x/shared.debug'],
  ['a DWARF 5 supplement', '-5 -M shared.debug', 'shared.debug'],
])('an alt file is found by %s, and its id is checked', (_, options, place) => {
  box.sh(`gcc -g hello.c -o a && gcc -g hello.c -DFACTOR=5 -o b && dwz -m alt ${options} a b && dbgtool split a`);
  const path = place === 'ID' ? `dbg/${box.idPath('alt')}.debug` : place;
  box.sh(`mkdir -p $(dirname ${path}) && cp sample ${path}`);
  expect(box.try('dbgtool verify a --debug-dir dbg')).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/alt file .* not found[^]*its build-id is/),
  });
  expect(
    box.sh(`mv alt ${path} && dbgtool verify -q a --debug-dir dbg && dbgtool find a --type alt --debug-dir dbg`),
  ).toBe(`${box.path(path)}\n`);
});

it('a tree: each inode once, no symlink followed, its own output avoided, and one bad file reported', () => {
  build();
  build('-DFACTOR=1', 'outside/lib');
  build('-DFACTOR=2', 'stage/skip/me');
  box.sh(`cd stage && ln usr/bin/app usr/twin && ln -s ../outside out && ln -s ../outside/lib lib && mkfifo fifo && cp ../hello.c . && : > empty
    gcc -g -c hello.c && ar rc lib.a hello.o && head -c 5000 usr/bin/app > cut`);
  const untouched = () => box.sh('cat outside/lib stage/{skip/me,cut,lib.a,hello.o} | sha1sum');
  const before = untouched();
  const split = 'dbgtool split stage --debug-dir stage/dbg --exclude skip';
  const { status, stdout, stderr } = box.try(split);
  expect([status, stderr]).toEqual([2, expect.stringMatching(/^dbgtool: stage\/cut: cut short.*\n$/)]);
  expect(stdout).toMatch(
    /^split 1 file: [\d.]+ KiB -> [\d.]+ KiB, with .*; skipped 4 \(2 not ELF, 1 static archive, 1 object file\)\n$/,
  );
  expect(untouched()).toBe(before);
  expect(box.stat(APP).ino).toBe(box.stat('stage/usr/twin').ino);
  expect(box.sh(`rm stage/cut && ${split}`)).toMatch(/^split 0 files; skipped 5 \(1 already split/);
  expect(box.json('verify stage --debug-dir stage/dbg')).toMatchObject({
    ok: true,
    files: [{ file: 'stage/skip/me' }, { file: APP }, { file: 'stage/usr/twin' }],
  });
});

testWith('/usr/lib/debug/.build-id', 'dpkg')("Debian's own libc6-dbg files", () => {
  box.sh(
    `dpkg -L libc6-dbg | grep 'build-id/.*debug$' | xargs cp --parents -t . && mv usr/lib/debug dbg && cp -L /lib/*-linux-gnu/lib{c,m}.so.6 .`,
  );
  const { ok, checked } = box.json('store check dbg');
  expect([ok, checked]).toEqual([true, filesIn('dbg').length]);
  box.sh('dbgtool verify libc.so.6 libm.so.6 --debug-dir dbg');
  box.sh(`cp dbg/${box.idPath('libm.so.6')}.debug dbg/${box.idPath('libc.so.6')}.debug`);
  expect(box.json('verify libc.so.6 libm.so.6 --debug-dir dbg').files.map((file) => file.ok)).toEqual([false, true]);
  expect(box.json('store check dbg').problems).toMatchObject([{ problem: 'wrong-id' }]);
});
