import { sections } from '../../scripts/lib/readelf.mjs';
import { expectGdbShowsLocals, gdb } from '../helpers/debuggers';
import { APP, buildApp, expectGdbSeesTag, splitTagged, stageHello } from '../helpers/programs';
import { Sandbox } from '../helpers/sandbox';
import { testWith } from '../helpers/tools';

let box;
beforeEach(() => (box = new Sandbox()));
const it = testWith('gdb', 'dwz');

it.each([
  ['a section', 'dbgtool-objcopy --add-section .licence=extra app', 'grep -qaFf extra joined'],
  ['new content', 'dbgtool-objcopy --update-section .comment=extra app', 'grep -qaFf extra joined'],
  ['a trailer', 'cat extra >> app', 'tail -c 11 joined | cmp - extra'],
  [
    'a symbol',
    'dbgtool-objcopy --add-symbol customer=7 app',
    `nm joined > symbols
     grep -w customer symbols
     grep -w compute symbols`,
  ],
  ['an OS ABI', 'elfedit --output-osabi FreeBSD app', 'readelf -h joined | grep FreeBSD'],
])('unstrip keeps %s that came after the split, and is then not exact', (_, edit, check) => {
  box.sh(`
    echo customer 7 > extra
    gcc -g hello.c -o app
    dbgtool split app --keep-symbol main
    ${edit}
  `);
  expect(box.json('unstrip app -o joined')).toMatchObject({
    exact: false,
    reason: expect.stringContaining('after the split'),
  });
  box.sh(`
    ${check}
    readelf -S joined | grep debug_info
  `);
});

it("unstrip prefers dbgtool's debug file to one from objcopy that the build-id leads to", () => {
  stageHello(box);
  box.sh(`
    cp ${APP} original
    objcopy --only-keep-debug ${APP} gnu.debug
    dbgtool store add dbg gnu.debug
  `);
  box.sh(`
    dbgtool split ${APP}
    dbgtool unstrip ${APP} --debug-dir dbg -o joined
    cmp joined original
  `);
  expect(box.sh(`dbgtool find ${APP} --debug-dir dbg`)).toContain('.build-id');
});

it('unstrip puts the DWP file beside its output', () => {
  splitTagged(box, 'v/app', 'a');
  box.sh('mkdir out');
  expect(box.json('unstrip v/app -o out/app').package).toBe('out/app.dwp');
  box.sh('rm -r v');
  expectGdbSeesTag(box, 'out/app', 'a');
});

it('unstrip puts the alt file beside its output', () => {
  box.sh(`
    mkdir v out
    gcc -g hello.c -o v/x
    cp v/x v/y
    cd v
    dwz -m common -M common x y
    dbgtool split x
  `);
  expect(box.json('unstrip v/x -o out/x').altFile).toBe('out/common');
  box.sh('rm -r v');
  expect(gdb(box, 'out/x', ['ptype struct point'])).toContain('int x;');
});

testWith('gdb', 'patchelf')('a program that was patched after its split joins to an equivalent file', () => {
  buildApp(box);
  box.sh(`
    dbgtool split app
    patchelf --set-rpath /opt/lib app
  `);
  expect(box.json('unstrip app -o joined')).toMatchObject({ exact: false, warnings: [] });
  expect(
    box.sh(`
      rm app.debug
      patchelf --print-rpath joined
    `),
  ).toBe('/opt/lib\n');
  expectGdbShowsLocals(box, 'joined');
});

it('unstrip refuses a damaged debug file, and verify fails for it', () => {
  buildApp(box);
  box.sh('dbgtool split app');
  const { offset } = sections(box.path('app.debug')).find(({ name }) => name === '.debug_str');
  box.patch('app.debug', (bytes) => (bytes[offset + 3] ^= 1));
  expect(box.try('dbgtool verify app').status).toBe(1);
  box.refuses('dbgtool unstrip app -o joined', /app\.debug: is damaged/);
});
