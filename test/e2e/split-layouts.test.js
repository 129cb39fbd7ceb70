// Where `split` puts debug files in each layout, and that gdb finds them there.
import { expectGdbAgreesWithFind } from '../helpers/debuggers';
import { APP, NEW_BUILD, OLD_BUILD, stageHello } from '../helpers/programs';
import { Sandbox } from '../helpers/sandbox';
import { testWith } from '../helpers/tools';

let box;
beforeEach(() => (box = new Sandbox()));
const it = testWith('gdb');

it.each([
  ['beside', '', () => ['stage/usr/bin/app.debug']],
  ['dot-debug', '', () => ['stage/usr/bin/.debug/app.debug']],
  ['tree', '--debug-dir dbg', (id) => [`dbg/${id}`, `dbg/${id}.debug`, 'dbg/usr/bin/app.debug']],
  ['build-id', '--debug-dir dbg', (id) => [`dbg/${id}.debug`]],
])('the %s layout works after everything has moved', (layout, option, expected) => {
  stageHello(box);
  const before = box.filesIn('.');
  box.sh(`dbgtool split stage --layout ${layout} ${option}`);
  expect(box.filesIn('.').filter((name) => !before.includes(name))).toEqual(expected(box.idPath(APP)));
  box.sh(`
    mkdir -p dbg moved
    mv stage dbg moved
    rm *.c
    test -z "$(find moved -xtype l)"
    dbgtool verify moved/stage --debug-dir moved/dbg
  `);
  expectGdbAgreesWithFind(box, `moved/${APP}`, { debugDir: box.path('moved/dbg') });
});

it.each([
  ['tree', '--no-link', ''],
  ['build-id', '--no-link', ''],
  ['tree', '', '-Wl,--build-id=none'],
  ['build-id', '', '-Wl,--build-id=none'],
])('the %s layout works in a sysroot, by the build-id or the debuglink alone (%s%s)', (layout, option, flags) => {
  stageHello(box, flags);
  box.sh(`
    dbgtool split stage --layout ${layout} ${option} --debug-dir stage/usr/lib/debug
    dbgtool verify stage
  `);
  expectGdbAgreesWithFind(box, APP, { debugDir: '/usr/lib/debug', sysroot: 'stage' });
  box.sh('mv stage/usr/lib/debug dbg');
  expectGdbAgreesWithFind(box, APP, { debugDir: box.path('dbg'), sysroot: 'stage' });
});

it.each(['--layout beside', '--layout dot-debug', '--debug-dir dbg'])(
  'split FILE %s works by the debuglink alone',
  (options) => {
    stageHello(box, '-Wl,--build-id=none');
    box.sh(`
      dbgtool split ${APP} ${options}
      ln -s ${APP} symlink
    `);
    for (const program of [APP, 'symlink']) expectGdbAgreesWithFind(box, program, { debugDir: box.path('dbg') });
  },
);

describe('in a debug directory', () => {
  it('the build-id of an old build does not lead to the new one', () => {
    stageHello(box);
    box.sh('dbgtool split stage --debug-dir dbg');
    stageHello(box, '-DFACTOR=5');
    box.sh(`
      dbgtool split stage --debug-dir dbg
      dbgtool store check dbg
    `);
    expect(box.filesIn('dbg')).toEqual([box.idPath(APP), `${box.idPath(APP)}.debug`, 'usr/bin/app.debug']);
  });

  it('the build-id of an old build still leads to it while a copy remains', () => {
    stageHello(box);
    box.sh(`
      cp ${APP} stage/usr/bin/copy
      dbgtool split stage --debug-dir dbg --no-link
    `);
    stageHello(box, '-DFACTOR=5');
    box.sh(`
      dbgtool split stage --debug-dir dbg
      dbgtool verify stage --debug-dir dbg
      dbgtool store check dbg
    `);
    expectGdbAgreesWithFind(box, 'stage/usr/bin/copy', { debugDir: box.path('dbg') });
  });

  it.each(['tree', 'build-id'])(
    'two copies of a program share one debug file, the same way for any job count (%s)',
    (layout) => {
      stageHello(box);
      box.sh(`
        mkdir stage/opt
        cp ${APP} stage/opt/b
        cp ${APP} stage/opt/a
        mkdir 1 4
        cp -r stage 1
        cp -r stage 4
      `);
      for (const jobs of [1, 4])
        box.sh(`
          cd ${jobs}
          dbgtool split stage --debug-dir dbg --layout ${layout} -j${jobs}
          dbgtool verify stage --debug-dir dbg
        `);
      expect(box.snapshot('1')).toEqual(box.snapshot('4'));
      expect(box.sh(`find 1/dbg -type f -printf '%i\\n' | sort -u | wc -l`)).toBe('1\n');
      box.sh(`
        dbgtool unstrip 1/${APP} --debug-dir 1/dbg -o joined
        cmp joined ${APP}
      `);
    },
  );

  it.each(['tree', 'build-id'])('different programs with one build-id are a conflict (%s)', (layout) => {
    stageHello(box, '-Wl,--build-id=0x1234');
    box.sh(`dbgtool split stage --debug-dir dbg --layout ${layout}`);
    stageHello(box, '-Wl,--build-id=0x1234 -DFACTOR=5', 'stage/other');
    box.refuses(
      `dbgtool split stage --debug-dir dbg --layout ${layout}`,
      /stage\/other: has the build-id 1234, and so has .*dbg\/.*\.debug/,
    );
    box.refuses('dbgtool store add dbg stage/other', /has the build-id 1234/);
    box.refuses('dbgtool pack stage --debug-dir dbg -o a.tar', /has the build-id 1234/);
  });

  it('a binary is in no conflict with the debug file that objcopy made of it', () => {
    stageHello(box);
    box.sh(`
      objcopy --only-keep-debug --compress-debug-sections ${APP} gnu.debug
      dbgtool store add dbg gnu.debug ${APP}
    `);
    box.sh(`
      dbgtool split stage --debug-dir dbg --layout build-id
      dbgtool store add dbg stage
      dbgtool verify stage --debug-dir dbg
    `);
    box.sh(`cmp gnu.debug dbg/${box.idPath(APP)}.debug`);
  });
});

testWith('dwz')('split says where a relative alt file has to go', () => {
  box.sh(`
    mkdir s
    ${OLD_BUILD} -o s/a
    ${NEW_BUILD} -o s/b
    cd s
    dwz -m common a b
  `);
  const [, from, to] = /move its dwz alt file from (.*) to (.*)/.exec(
    box.try('dbgtool split s --debug-dir dbg').stderr,
  );
  box.sh(`
    mv ${from} ${to}
    dbgtool verify s --debug-dir dbg
  `);
});
