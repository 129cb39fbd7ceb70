// The files in testdata/formats were written by earlier releases, and every later release must read them.
import { Sandbox } from '../helpers/sandbox';
import { TOP } from '../helpers/tools';

let box;
beforeEach(() => (box = new Sandbox()));
const formats = `${TOP}/testdata/formats`;

test('a debug file with origin note 1 gives its original back', () => {
  box.sh(`
    dbgtool unstrip ${formats}/origin-1/app ${formats}/origin-1/app.debug -o joined
    cmp joined ${formats}/origin-1/original
  `);
  expect(box.json(`info ${formats}/origin-1/app.debug`).files[0].hasOrigin).toBe(true);
});

test('a debug file with code note 1 tells its program from another under the same id', () => {
  box.sh(`dbgtool link ${formats}/code-1/app ${formats}/code-1/app.debug -o linked`);
  box.refuses(`dbgtool link ${formats}/code-1/other ${formats}/code-1/app.debug -o linked`, /its code is different/);
});

test('a debug file with dwz note 1 tells the DWARF that it had from other DWARF for the same code', () => {
  box.sh(`
    dbgtool store add store ${formats}/dwz-1/app
    dbgtool store add store ${formats}/dwz-1/original
  `);
  box.refuses(`dbgtool store add store ${formats}/dwz-1/other`, /their DWARF differs/);
});

test.each(['build-id', 'debuginfod'])('a store in the %s layout is read, added to and emptied', (layout) => {
  box.sh(`
    tar xf ${formats}/stores-1.tar.gz
    dbgtool store check ${layout}
    dbgtool verify v1 v2 --debug-dir ${layout}
  `);
  expect(new Set(box.json(`store add ${layout} v1 v2`).files.map(({ status }) => status))).toEqual(
    new Set(['present']),
  );
  box.sh(`
    dbgtool store add copy ${layout}
    dbgtool verify v1 v2 --debug-dir copy
  `);
  expect(
    box.sh(`
      dbgtool store prune -q ${layout} --older-than 0s
      find ${layout} -mindepth 2
    `),
  ).toBe('');
});

test('a tarball with manifest 1 goes into a store', () => {
  expect(box.json(`store add store ${formats}/manifest-1.tar.gz`).files).toMatchObject([
    { status: 'added' },
    { status: 'added' },
  ]);
  box.sh(`dbgtool verify ${formats}/origin-1/app --debug-file store/.build-id/*/*.debug`);
});
