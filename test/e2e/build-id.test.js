// How the commands read build-ids, and when they use one as a path.
import { expectGdbAgreesWithFind } from '../helpers/debuggers';
import { APP, stageHello } from '../helpers/programs';
import { Sandbox } from '../helpers/sandbox';
import { testWith } from '../helpers/tools';

let box;
beforeEach(() => (box = new Sandbox()));
const it = testWith('gdb');

it.each([2, 3, 8, 16, 20, 32])('a build-id of %d bytes is used as it is', (size) => {
  const id = 'ab'.repeat(size);
  stageHello(box, `-Wl,--build-id=0x${id}`);
  box.sh('dbgtool split stage --debug-dir dbg --layout build-id --no-link --strict-build-id');
  expect(box.filesIn('dbg')).toEqual([`.build-id/ab/${id.slice(2)}.debug`]);
  expectGdbAgreesWithFind(box, APP, { debugDir: box.path('dbg') });
});

it('a build-id is found in an oddly named section, or in PT_NOTE alone', () => {
  stageHello(box);
  const id = box.buildId(APP);
  box.sh(`
    objcopy --rename-section .note.gnu.build-id=.odd ${APP} odd
    cp ${APP} headless
  `);
  box.patch('headless', (bytes) => bytes.fill(0, 40, 48).fill(0, 60, 64));
  expect(box.json('info odd headless').files.map(({ buildId }) => buildId)).toEqual([id, id]);
});

const EMPTY_NOTE = '.section .note.mine,"a",@note\n.balign 4\n.long 4,0,3\n.asciz "GNU"\n.section .note.GNU-stack,""\n';

describe.each([
  ['one byte', '-Wl,--build-id=0xaa'],
  ['missing', '-Wl,--build-id=none'],
  ['empty', 'note.s -Wl,--build-id=none'],
])('when the build-id is %s', (_, flags) => {
  beforeEach(() => {
    box.write('note.s', EMPTY_NOTE);
    stageHello(box, flags);
  });

  it('split --strict-build-id and store add refuse the program', () => {
    box.sh('mkdir store');
    box.refuses('dbgtool split stage --debug-dir dbg --strict-build-id', /build-id/);
    box.refuses(`dbgtool store add store ${APP}`, /build-id/);
  });

  it('split warns, and no command makes a path from it', () => {
    expect(box.try('dbgtool split stage --debug-dir dbg --layout build-id').stderr).toMatch(/warning: .*build-id/);
    expect(box.filesIn('dbg')).toEqual(['usr/bin/app.debug']);
    box.sh(`
      dbgtool verify stage --debug-dir dbg
      dbgtool pack stage --debug-dir dbg -o a.tar
    `);
    expect(box.sh('tar tf a.tar')).not.toContain('build-id');

    box.sh(`
      mkdir -p dbg/.build-id/aa
      mv dbg/usr/bin/app.debug dbg/.build-id/aa/.debug
    `);
    const { candidates } = box.json(`find ${APP} --debug-dir dbg`);
    expect(candidates.filter(({ path }) => path.includes('.build-id'))).toEqual([]);
  });
});

it('find refuses a build-id of one byte', () => {
  box.sh(`
    mkdir -p dbg/.build-id/aa
    cp sample dbg/.build-id/aa/.debug
  `);
  box.refuses('dbgtool find aa --debug-dir dbg', /not a build-id/);
});
