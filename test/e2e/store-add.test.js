import { sections } from '../../scripts/lib/readelf.mjs';
import { buildStage, compileTagged, expectStageDebuggable, splitTagged, tagSeenByGdb } from '../helpers/programs';
import { Sandbox } from '../helpers/sandbox';
import { testWith } from '../helpers/tools';

let box;
beforeEach(() => (box = new Sandbox()));
const it = testWith('g++', 'gdb', 'lldb-22', 'dwz', 'zstd');

const statuses = (args) => box.json(`store add ${args}`).files.map(({ kind, status }) => `${kind} ${status}`);

describe('after a tree was added and its own debug files were deleted', () => {
  beforeEach(() => {
    buildStage(box);
    box.build(`
      dbgtool split stage
      dbgtool store add store stage
      rm -r stage/usr stage/bin/*.* *.dwo
    `);
  });

  it('debuggers find every debug set in the store', () => {
    expectStageDebuggable(box, 'store');
  });

  it('store list shows each build with its parts', () => {
    expect(box.json('store list store').entries).toHaveLength(5);
    expect(box.sh('dbgtool store list store')).toMatch(
      new RegExp(`${box.buildId('stage/bin/units')} .* debuginfo, executable, dwp`),
    );
  });

  it('find gives the executable and the DWP file for a build-id', () => {
    const id = box.buildId('stage/bin/units');
    box.sh(`
      cmp stage/bin/units "$(dbgtool find ${id} --type executable --debug-dir store)"
      dbgtool find ${id} --type dwp --debug-dir store
    `);
  });

  it('a second store add finds everything present', () => {
    const { files } = box.json('store add store stage --debug-dir store');
    expect(new Set(files.map(({ status }) => status))).toEqual(new Set(['present']));
  });

  it('store remove takes one debug set out whole, and exits with 1 once it is gone', () => {
    const id = box.buildId('stage/bin/units');
    box.sh(`
      dbgtool store remove store ${id}
      dbgtool store check store
      test -z "$(find store -name '*.dwp')"
    `);
    expect(box.json('store list store').entries).toHaveLength(4);
    expect(box.try(`dbgtool store remove store ${id}`).status).toBe(1);
  });
});

it('eight processes can add to one store at once', async () => {
  buildStage(box);
  box.sh(`
    cp -r stage zstd
    dbgtool split zstd --compress zstd
    dbgtool pack stage -o all.tar
  `);
  const results = await Promise.all(
    ['stage', 'zstd', 'all.tar', 'stage', 'zstd', 'all.tar', 'stage', 'zstd'].map((input) =>
      box.start(`dbgtool store add store ${input}`),
    ),
  );
  expect(results.map(({ status, stderr }) => [status, stderr])).toEqual(Array(8).fill([0, '']));
  expect(box.json('store check store')).toMatchObject({ ok: true, checked: 10 });
  expect(Object.keys(box.snapshot('store')).filter((name) => name.includes('.tmp'))).toEqual([]);
});

it('other DWARF for the same program is refused under its build-id', () => {
  box.sh(`
    gcc -g hello.c -o app
    dbgtool store add store app
    dbgtool extract app
  `);
  box.patch('app.debug', (bytes) => bytes.write('CORNER', bytes.indexOf('corner')));
  box.refuses('dbgtool store add store app.debug', /\.debug_str sections differ/);
});

it('a stored debug file of symbols alone is replaced by a full one, and not the other way round', () => {
  box.sh(`
    ${compileTagged('a', '')}
    gcc box.o -o full
    objcopy -g full app
    dbgtool split app
  `);
  expect(box.sh('dbgtool find app')).toBe(`${box.path('app.debug')}\n`);
  expect(statuses('store app')).toEqual(['debuginfo added', 'executable added']);
  expect(statuses('store full')).toEqual(['debuginfo added', 'executable present']);
  expect(statuses('store app.debug')).toEqual(['debuginfo present']);
  box.sh('dbgtool verify app --debug-dir store');
  expect(tagSeenByGdb(box, 'app', 'store')).toContain('only_a');
});

it('a debug file that has changed since it was linked gets a warning', () => {
  box.sh(`
    gcc -g hello.c -o app
    dbgtool split app
  `);
  box.patch('app.debug', (bytes) => bytes.write('CORNER', bytes.indexOf('corner')));
  expect(box.try('dbgtool store add store app').stderr).toContain('has changed since app was linked to it');
});

it('a debug file that does not decompress is refused', () => {
  box.sh(`
    mkdir store
    gcc -g hello.c -o app
    dbgtool extract app --compress zlib
  `);
  const { offset } = sections(box.path('app.debug')).find(({ name }) => name === '.debug_str');
  box.patch('app.debug', (bytes) => bytes.write('garbage', offset + 40));
  box.refuses('dbgtool store add store app.debug', /does not decompress/);
});

it.each(['store add store in', 'pack in -o a.tar'])(
  '%s names each file that it leaves out, with the reason',
  (command) => {
    splitTagged(box, 'v/app', 'a');
    box.build(`
      mkdir in
      cp sample in
      echo text > in/README
      gcc -g -c hello.c
      ar rc in/lib.a hello.o
      mv v/app.dwp in
    `);
    const { stdout, stderr } = box.try(`dbgtool ${command}`);
    expect(stdout).toContain('in/README: skipped, since it is not an ELF file');
    expect(stderr).toMatch(/in\/lib\.a: .*static archive[^]*in\/app\.dwp: .*no program/);
  },
);

it('a program whose debug file is missing gets a warning', () => {
  splitTagged(box, 'v/app', 'a');
  box.sh('rm v/app.debug v/app.dwp');
  expect(box.try('dbgtool store add store v/app').stderr).toContain('its debug file was not found');
});

describe('a tarball', () => {
  it.each([
    ['a changed member', 'echo | tee -a x/usr/lib/debug/.build-id/*/*.debug', /another size or SHA-256/],
    ['a missing member', 'rm x/usr/lib/debug/.build-id/*/*.debug', /is missing/],
    ['an extra member', 'cp sample x/usr/extra', /usr\/extra is not listed/],
    ['an escaping symlink', 'ln -s /etc x/usr/link', /usr\/link is not listed/],
    ['a later manifest', `sed -i 's/"version": 1/"version": 99/' x/usr/lib/debug/*.json`, /version 99/],
  ])('with %s adds nothing to a store', (_, damage, message) => {
    box.sh(`
      dbgtool pack sample -o good.tar
      mkdir x store
      tar xf good.tar -C x
      ${damage}
      tar czf bad.tgz -C x .
    `);
    box.refuses('dbgtool store add store bad.tgz', message);
  });

  it.each(['--transform s,^,../,', '--transform s,^,/tmp/,'])(
    'whose member points outside is refused (%s)',
    (option) => {
      box.sh(`
        mkdir store
        tar cPf bad.tar ${option} sample
      `);
      box.refuses('dbgtool store add store bad.tar', /points outside/);
    },
  );

  it('that is cut short is refused', () => {
    box.sh(`
      mkdir store
      dbgtool pack sample -o good.tar.gz
      head -c 900 good.tar.gz > cut.tar.gz
    `);
    box.refuses('dbgtool store add store cut.tar.gz', /not a sound tarball/);
  });
});
