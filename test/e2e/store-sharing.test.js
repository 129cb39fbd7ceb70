// A store that is used for years: by several people, through copies, and with a prune every night.
import { gdb } from '../helpers/debuggers';
import { Sandbox } from '../helpers/sandbox';
import { testWith } from '../helpers/tools';

const it = testWith('gdb');
const asRoot = process.getuid() === 0 ? it : test.skip;

let box;
beforeEach(() => (box = new Sandbox()));

const age = (directory, days = 100) => box.sh(`find ${directory} -mtime -1 -exec touch -h -d '${days} days ago' {} +`);
const ids = (store) => box.json(`store list ${store}`).entries.map(({ buildId }) => buildId);
const afterPrune = (store) => (box.sh(`dbgtool store prune ${store} --older-than 90d`), ids(store));
const typesFrom = (program, store) =>
  gdb(box, program, ['ptype struct point'], { settings: [`set debug-file-directory ${box.path(store)}`] });

describe.each(['tree', 'build-id'])('an old build in a debug directory of the %s layout', (layout) => {
  const split = (operand) => `dbgtool split ${operand} --debug-dir dbg --layout ${layout}`;
  beforeEach(() => {
    box.sh(`
      install -D sample spring/app
      ${split('spring')}
    `);
    age('dbg');
  });

  test('is pruned if nothing has relied on it', () => {
    expect(afterPrune('dbg')).toEqual([]);
  });

  test.each(['autumn/app', 'autumn/renamed'])('is renewed when an old copy of its binary is split as %s', (path) => {
    box.sh(`
      install -D sample ${path}
      touch -d '200 days ago' ${path}
      ${split('autumn')}
    `);
    expect(afterPrune('dbg')).toEqual([box.buildId('sample')]);
  });

  test.each([
    ['split', 'dbgtool split sample -o copy --debug-file "$debug"'],
    ['link', 'dbgtool link spring/app "$debug"'],
  ])('is renewed when %s names its debug file', (_, command) => {
    box.sh(`
      touch -d '200 days ago' sample
      debug=$(find dbg -type f -name '*.debug')
      ${command}
    `);
    expect(afterPrune('dbg')).toEqual([box.buildId('sample')]);
  });

  test('is renewed when its stripped binary goes through split again', () => {
    box.sh(split('spring'));
    expect(afterPrune('dbg')).toEqual([box.buildId('sample')]);
  });
});

describe('in a setgid store', () => {
  const as = (user, command) =>
    `umask 022; ${box.asNobody().replace(/--reuid=.*--clear-groups/, `--reuid=${user} --regid=${user} --groups=5000`)} ${command}`;
  beforeEach(() => process.getuid() === 0 && box.sh('install -d -g 5000 -m 2775 store'));

  asRoot("new files and directories get the group's permissions, whatever the umask", () => {
    box.sh(as(5001, 'store add store sample'));
    expect(box.sh("find store -mindepth 1 -printf '%y %m %G\\n' | sort -u")).toBe(
      'd 2775 5000\nf 664 5000\nf 775 5000\n',
    );
  });

  asRoot('a second user renews a build by adding it', () => {
    box.sh(as(5001, 'store add store sample'));
    age('store');
    box.sh(as(5002, 'store add store sample'));
    expect(afterPrune('store')).toHaveLength(1);
  });

  asRoot('a second user renews a build without a record by splitting it', () => {
    box.sh('install -d -m 777 out');
    box.sh(as(5001, 'split sample -o out/one --debug-dir store --layout build-id'));
    age('store');
    box.sh(as(5002, 'split sample -o out/two --debug-dir store --layout build-id'));
    expect(afterPrune('store')).toHaveLength(1);
  });

  asRoot('a user who cannot renew a build is told so', () => {
    box.sh('dbgtool store add store sample');
    box.sh('chmod -R g-w store');
    expect(box.try(as(5002, 'store add store sample'))).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('permission denied'),
    });
  });
});

describe('prune --keep-last', () => {
  beforeEach(() => {
    for (const days of [300, 200, 100]) {
      box.build(`
        mkdir v${days}
        gcc -g hello.c -DFACTOR=${days} -o v${days}/server
      `);
      box.sh(`dbgtool store add store v${days}`);
      age('store', days);
    }
  });

  test('keeps the newest builds of a program', () => {
    box.sh('dbgtool store prune store --keep-last 2');
    expect(ids('store')).toEqual(['v200', 'v100'].map((version) => box.buildId(`${version}/server`)).sort());
  });

  test('keeps all the builds that one command has copied, since it cannot tell which is the newest', () => {
    box.sh(`
      dbgtool store add copy store
      dbgtool store prune copy --keep-last 1
    `);
    expect(ids('copy')).toHaveLength(3);
  });

  test('goes by the names and ages that list shows', () => {
    expect(box.sh('dbgtool store list store')).toMatch(
      new RegExp(`${box.buildId('v200/server')} .* (199|200)d .* server\n`),
    );
  });
});

test.each([
  ['', /--older-than, --keep-last or both/],
  ['--keep-last 0', /--keep-last takes a whole number from 1/],
])('prune %s is refused', (options, message) => {
  box.sh('dbgtool store add store sample');
  box.refuses(`dbgtool store prune store ${options}`, message);
});

it.each([
  ['with records', 'dbgtool store add store stage'],
  ['of the tree layout', 'dbgtool split stage --debug-dir store'],
])('a store %s that has lost its symlinks serves gdb again after a repair', (_, fill) => {
  box.build(`
    mkdir stage
    gcc -g -gdwarf-4 -gsplit-dwarf hello.c -o stage/app
  `);
  box.sh(`
    ${fill}
    dbgtool strip stage/app
    rm stage/*.dwo
    find store -type l -delete
  `);
  expect(box.try('dbgtool store check store').status).toBe(1);
  box.sh('dbgtool store check store --repair');
  expect(typesFrom('stage/app', 'store')).toContain('int x;');
});

describe('a damaged debug file in a store', () => {
  beforeEach(() => {
    box.sh(`
      dbgtool split sample
      dbgtool store add store sample
      rm sample.debug
    `);
    box.patch(`store/${box.idPath('sample')}.debug`, (bytes) => bytes.write('CORNER', bytes.indexOf('corner')));
  });

  test('is not taken for good by adding its binary again', () => {
    box.refuses('dbgtool store add store sample', /is damaged: its SHA-256/);
  });

  test('is not given a record by adding its binary again, if it had none', () => {
    box.sh(`
      rm store/.build-id/*/*.json
      dbgtool store add store sample
    `);
    expect(box.json('store check store').problems).toMatchObject([{ problem: 'corrupt' }]);
  });

  test('is not copied into another store', () => {
    expect(box.try('dbgtool store add second store')).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('is damaged'),
    });
  });
});

test('a file of symbols does not replace DWARF that an earlier release has put in its place', () => {
  box.sh(`
    objcopy --strip-debug sample bare
    dbgtool extract bare
    dbgtool extract sample
    dbgtool store add store bare.debug
    cp sample.debug store/${box.idPath('sample')}.debug
    dbgtool store add store bare.debug
  `);
  expect(box.read(`store/${box.idPath('sample')}.debug`)).toEqual(box.read('sample.debug'));
});

test('prune --keep refuses a jar that it cannot open', () => {
  box.sh('dbgtool store add store sample');
  box.write('releases/app.jar', '#!/bin/sh\n');
  box.refuses(
    'dbgtool store prune store --older-than 0s --keep releases',
    /app\.jar: does not hold what its name says/,
  );
});

test('a copy of a store keeps the names of its programs', () => {
  box.sh(`
    dbgtool store add first sample
    dbgtool store add second first --layout debuginfod
  `);
  expect(box.json('store list second').entries).toMatchObject([{ names: ['sample'] }]);
});

test('compressing a stored debug file keeps its record true', () => {
  box.sh(`
    dbgtool store add store sample
    dbgtool compress store/${box.idPath('sample')}.debug --format zlib
  `);
  expect(box.json('store check store').problems).toEqual([]);
});

it('a store keeps the symbols of a binary that has no debug file, after its stripped copy', () => {
  box.sh(`
    objcopy --strip-debug sample symbols
    objcopy --strip-all sample shipped
    dbgtool store add store shipped
    dbgtool store add store symbols
    cmp symbols store/${box.idPath('sample')}
  `);
  expect(box.json('store add store shipped').files).toMatchObject([{ status: 'present' }]);
});
