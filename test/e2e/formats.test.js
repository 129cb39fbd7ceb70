// The files in testdata/formats were written by earlier releases, and every later release must read them.
import { relative } from 'node:path';
import { readProvenance } from '../../src/placement/provenance';
import { Sandbox } from '../helpers/sandbox';
import { testWith, TOP } from '../helpers/tools';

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

describe.each(['build-id', 'debuginfod'])('a store with record 1 in the %s layout', (layout) => {
  beforeEach(() => box.sh(`tar xf ${formats}/record-1.tar.gz`));

  test('names its builds, and is sound', () => {
    expect(box.json(`store list ${layout}`).entries.map(({ names }) => names)).toEqual([['app'], ['app']]);
    expect(box.json(`store check ${layout}`)).toMatchObject({ ok: true, checked: 6 });
  });

  test('shows a changed byte', () => {
    box.patch(box.sh(`find ${layout} -type f -name '*dwp' -print -quit`).trim(), (bytes) => (bytes[100] ^= 1));
    expect(box.json(`store check ${layout}`).problems).toMatchObject([{ reason: expect.stringContaining('SHA-256') }]);
  });

  test('gets its links back', () => {
    const before = box.snapshot(layout);
    box.sh(`
      find ${layout} -type l -delete
      dbgtool store check ${layout} --repair
    `);
    expect(box.snapshot(layout)).toEqual(before);
  });
});

test('a tarball with manifest 1 goes into a store', () => {
  expect(box.json(`store add store ${formats}/manifest-1.tar.gz`).files).toMatchObject([
    { status: 'added' },
    { status: 'added' },
  ]);
  box.sh(`dbgtool verify ${formats}/origin-1/app --debug-file store/.build-id/*/*.debug`);
});

testWith('setfattr')('attribute 1 names the binaries and the moved files of a debug file', async () => {
  box.sh(`setfattr -n user.dbgtool -v "$(cat ${formats}/attribute-1.json)" sample`);
  const near = (name) => relative('.', box.path(name));
  expect(await readProvenance(box.path('sample'))).toEqual({
    binaries: [near('app')],
    moved: [{ path: near('app.old.debug'), stamp: '1 2 3', binaries: [near('app.old')] }],
  });
});
