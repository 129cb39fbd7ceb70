// Stores and tarballs.
import { expectGdbShowsLocals, expectLldbShowsTypes, gdb, lldb } from '../helpers/debuggers';
import { Sandbox } from '../helpers/sandbox';
import { testWith, TOP } from '../helpers/tools';

let box;
beforeEach(() => (box = new Sandbox()));
const it = testWith('g++', 'gdb', 'lldb-22', 'dwz', 'zstd', 'xz');

const members = (tarball) => box.sh(`tar tf ${tarball}`).trim().split('\n');
const inDirectory = (directory) => ({ settings: [`set debug-file-directory ${box.path(directory)}`] });

/** A plain binary, a pair that shares a dwz file by an absolute path, and one with split units. */
function buildStage() {
  box.sh(`mkdir -p stage/bin stage/usr/lib/debug/.dwz && cd stage/bin && gcc -g ../../hello.c -o plain
    gcc -g -DGREETING='"a"' ../../hello.c -o a && gcc -g -DGREETING='"b"' ../../hello.c -o b
    dwz -m ../usr/lib/debug/.dwz/pair.debug -M /usr/lib/debug/.dwz/pair.debug a b
    cd ../.. && g++ -gdwarf-4 -gsplit-dwarf -c main.cc shapes.cc && g++ main.o shapes.o -o stage/bin/units`);
}

function expectAllDebuggable(directory) {
  for (const name of ['plain', 'a', 'b', 'units'])
    expectGdbShowsLocals(box, `stage/bin/${name}`, inDirectory(directory));
  const settings = [`settings set target.debug-file-search-paths ${box.path(directory)}`];
  for (const name of ['plain', 'units']) expectLldbShowsTypes(box, `stage/bin/${name}`, settings);
  // lldb does not read the DWARF that dwz writes, split or not. It still takes the symbols from the debug file.
  expect(lldb(box, 'stage/bin/a', ['b compute'], settings)).toContain('Breakpoint 1: where = a`compute');
  box.sh(`dbgtool verify stage --debug-dir ${directory} && dbgtool store check ${directory}`);
}

describe('a tarball', () => {
  it.each([
    ['a split tree', 'dbgtool split stage --debug-dir dbg && dbgtool pack stage --debug-dir dbg -o out.tar.zst'],
    [
      'a debug directory',
      'dbgtool split stage --debug-dir dbg && mv stage/usr/lib/debug/.dwz dbg && dbgtool pack dbg --debug-dir dbg -o out.tar.gz',
    ],
    [
      'named files',
      'dbgtool split stage && dbgtool pack stage/bin/{plain.debug,a,b,units} --debug-dir stage/usr/lib/debug -o out.tar.xz',
    ],
    [
      'an unstripped tree',
      'cp -r stage copy && dbgtool pack stage -o out.tar && diff -r stage copy && dbgtool split stage --debug-dir dbg',
    ],
  ])('of %s gives debuggers everything once GNU tar has unpacked it', (_, script) => {
    buildStage();
    box.sh(`${script} && rm -rf dbg stage/usr stage/bin/*.* *.dwo && mkdir elsewhere && tar xf out.tar* -C elsewhere`);
    expectAllDebuggable('elsewhere/usr/lib/debug');

    const manifest = JSON.parse(box.read('elsewhere/usr/lib/debug/dbgtool-manifest.json'));
    box.write('sums', manifest.files.map(({ sha256, path }) => `${sha256}  elsewhere/${path}\n`).join(''));
    expect(box.sh('sha256sum -c sums').match(/OK/g)).toHaveLength(6);
    box.sh('dbgtool store add store out.tar*');
    expectAllDebuggable('store');
  });

  it.each(['tar', 'tar.gz', 'tar.zst', 'tar.xz'])(
    'is the same for any job count, creation order, clock and umask (%s)',
    (suffix) => {
      box.sh(
        'for n in 1 2 3; do gcc -g -static hello.c -DFACTOR=$n -o $n; done && mkdir a b && cp 1 2 3 a && cp 3 2 1 b && touch -d 2001-01-01 b/*',
      );
      box.sh(
        `export SOURCE_DATE_EPOCH=86400; dbgtool pack a --binaries -j1 -o a.${suffix}; umask 077; TZ=Asia/Tokyo dbgtool pack b --binaries -j7 -o b.${suffix}; cmp a.${suffix} b.${suffix}`,
      );
      expect(members(`a.${suffix}`)).toEqual(members(`a.${suffix}`).sort());
      for (const line of box.sh(`tar --utc -tvf a.${suffix}`).trim().split('\n'))
        expect(line).toMatch(/ root\/root .* 1970-01-02 00:00 usr\/lib\/debug\//);
    },
  );

  it('is refused while a set is incomplete, unless told', () => {
    buildStage();
    box.sh('dbgtool split stage --no-dwp && rm -r stage/usr stage/bin/plain.debug main.dwo');
    box.refuses(
      'dbgtool pack stage -o out.tar',
      /alt file .* not found[^]*plain: debug file not found[^]*1 split unit not found/,
    );
    box.sh('dbgtool pack stage -o out.tar --allow-missing');
    expect(members('out.tar')).toContain('usr/lib/debug/bin/units.dwp');
  });

  it.each(['-gdwarf-4', '-gdwarf-5', '-g -gsplit-dwarf -gdwarf-4', '-g -ffile-prefix-map="$PWD"=.'])(
    'has the sources under one directory, and no others (%s)',
    (flags) => {
      box.sh(
        `mkdir src && mv *.cc src && echo '#include "../secret.h"' >> src/main.cc && echo 'int secret;' > secret.h && ln -s ../shapes.h src && touch src/unused.c`,
      );
      box.sh(
        `cd src && g++ ${flags} main.cc shapes.cc -o ../app && cd .. && dbgtool pack app --sources src -o out.tar && dbgtool strip app && rm -r src && mkdir x && tar xf out.tar -C x`,
      );
      expect(
        members('out.tar')
          .filter((name) => name.startsWith('usr/src'))
          .map((name) => name.split('/').at(-1)),
      ).toEqual(['main.cc', 'shapes.cc']);
      const { settings } = inDirectory('x/usr/lib/debug');
      expect(
        gdb(box, 'app', ['list geometry::compute'], { settings: [...settings, 'directory x/usr/src/debug'] }),
      ).toContain('int answer = box.area();');
    },
  );

  it('keeps long names and odd bytes, and a hostile link name stays inside', () => {
    box.sh(`name=$(printf 'é\\377'; printf 'x%.0s' $(seq 150)) && mkdir -p "stage/$name" && cp sample "stage/$name/$name"
      dbgtool pack stage -o out.tar && mkdir x && tar xf out.tar -C x && test -f "x/usr/lib/debug/$name/$name.debug" && test -z "$(find x -xtype l)"
      dbgtool store add store out.tar && mkdir evil && cp sample evil/app && dbgtool split evil/app --debug-file 'aa.bb.up' && mv aa.bb.up up`);
    box.patch('evil/app', (bytes) => bytes.write('.././/up', bytes.indexOf('aa.bb.up')));
    box.sh('dbgtool pack evil -o evil.tar');
    expect(members('evil.tar')).toContain('usr/lib/debug/app.debug');
  });

  it.each([
    ['a changed member', 'echo | tee -a x/usr/lib/debug/.build-id/*/*.debug', /another size or SHA-256/],
    ['a missing member', 'rm x/usr/lib/debug/.build-id/*/*.debug', /is missing/],
    ['an extra member', 'cp sample x/usr/extra', /usr\/extra is not listed/],
    ['an escaping symlink', 'ln -s /etc x/usr/link', /usr\/link is not listed/],
    ['a later manifest', `sed -i 's/"version": 1/"version": 99/' x/usr/lib/debug/*.json`, /version 99/],
  ])('with %s adds nothing to a store', (_, damage, message) => {
    box.sh(
      `dbgtool pack sample -o good.tar && mkdir x store && tar xf good.tar -C x && ${damage} && tar czf bad.tgz -C x .`,
    );
    box.refuses('dbgtool store add store bad.tgz', message);
  });

  it.each(['--transform s,^,../,', '--transform s,^,/tmp/,'])(
    'whose member points outside (%s), or that is cut, is refused',
    (option) => {
      box.sh(
        `mkdir store && tar cPf bad.tar ${option} sample && dbgtool pack sample -o good.tar.gz && head -c 900 good.tar.gz > cut.tar.gz`,
      );
      box.refuses('dbgtool store add store bad.tar', /points outside/);
      box.refuses('dbgtool store add store cut.tar.gz', /not a sound tarball/);
    },
  );
});

describe('a store', () => {
  it('takes whole sets, lists them, and removes them', () => {
    buildStage();
    box.sh('dbgtool split stage && dbgtool store add store stage && rm -r stage/usr stage/bin/*.* *.dwo');
    expectAllDebuggable('store');
    const id = box.buildId('stage/bin/units');
    expect(box.json('store list store').entries).toHaveLength(5);
    expect(box.sh('dbgtool store list store')).toMatch(new RegExp(`${id} .* debuginfo, executable, dwp`));
    box.sh(
      `cmp stage/bin/units "$(dbgtool find ${id} --type executable --debug-dir store)" && dbgtool find ${id} --type dwp --debug-dir store`,
    );
    expect(
      box.json('store add store stage --debug-dir store').files.filter(({ status }) => status !== 'present'),
    ).toEqual([]);

    box.sh(`dbgtool store remove store ${id} && dbgtool store check store && test -z "$(find store -name '*.dwp')"`);
    expect(box.json('store list store').entries).toHaveLength(4);
    expect(box.try(`dbgtool store remove store ${id}`).status).toBe(1);
  });

  it('never removes a binary that an entry links to', () => {
    box.sh('mkdir stage && cp sample stage && dbgtool split stage --debug-dir stage/dbg');
    box.sh(`dbgtool store remove stage/dbg ${box.buildId('sample')}`);
    expect(Object.keys(box.snapshot('stage'))).toEqual(['sample']);
  });

  it('never removes a debug file outside itself, or the one of another build, that an entry links to', () => {
    box.sh('gcc -g hello.c -o app && dbgtool split app && dbgtool split sample --debug-dir store --root .');
    const [entry, id] = [`store/${box.idPath('app')}.debug`, box.buildId('app')];
    for (const target of ['app.debug', 'store/sample.debug']) {
      box.sh(`mkdir -p $(dirname ${entry}) && ln -sr ${target} ${entry} && dbgtool store remove store ${id}`);
      expect([box.exists(entry), box.exists(target)]).toEqual([false, true]);
    }
  });

  it('drops a misfiled copy only if the right entry has the same bytes', () => {
    box.sh('dbgtool extract sample && dbgtool store add store sample.debug && mkdir store/.build-id/00');
    box.sh('cd store/.build-id/00 && cp ../../../sample.debug 01.debug && cp 01.debug 02.debug && echo >> 02.debug');
    expect(box.json('store check store --repair').problems.map(({ repaired }) => repaired)).toEqual([true, false]);
    expect(Object.keys(box.snapshot('store/.build-id/00'))).toEqual(['02.debug']);
  });

  it('takes no other DWARF for the same program under its id', () => {
    box.sh('gcc -g hello.c -o app && dbgtool store add store app && dbgtool extract app');
    box.patch('app.debug', (bytes) => bytes.write('CORNER', bytes.indexOf('corner')));
    box.refuses('dbgtool store add store app.debug', /\.debug_str sections differ/);
  });

  it('is checked, and repaired without losing an only copy', () => {
    buildStage();
    box.sh('dbgtool split stage && dbgtool store add store stage/bin/{plain,a,units}.debug --root stage');
    const alt = box.idPath('stage/usr/lib/debug/.dwz/pair.debug');
    const plain = `${box.idPath('stage/bin/plain')}.debug`;
    box.sh(
      `cd store && mkdir -p .build-id/00 && ln -s gone .build-id/00/01.debug && mv ${plain} .build-id/00/02.debug && echo text > .build-id/00/03.debug && rm ${alt}.debug`,
    );
    const problems = (args) =>
      box
        .json(`store check store ${args}`)
        .problems.map(({ problem, repaired }) => `${problem} ${repaired}`)
        .sort();
    expect(box.try('dbgtool store check store').status).toBe(1);
    expect(problems('--repair')).toEqual(['corrupt false', 'dangling true', 'incomplete false', 'wrong-id true']);
    expect(problems('')).toEqual(['corrupt false', 'incomplete false']);
    box.sh(`cmp store/${plain} stage/bin/plain.debug`);
  });

  it('takes eight processes at once', async () => {
    buildStage();
    box.sh('cp -r stage zstd && dbgtool split zstd --compress zstd && dbgtool pack stage -o all.tar');
    const results = await Promise.all(
      ['stage', 'zstd', 'all.tar', 'stage', 'zstd', 'all.tar', 'stage', 'zstd'].map((input) =>
        box.start(`dbgtool store add store ${input}`),
      ),
    );
    expect(results.map(({ status, stderr }) => [status, stderr])).toEqual(Array(8).fill([0, '']));
    expect(box.json('store check store')).toMatchObject({ ok: true, checked: 10 });
    expect(Object.keys(box.snapshot('store')).filter((name) => name.includes('.tmp'))).toEqual([]);
  });
});

describe('what earlier releases stored', () => {
  const formats = `${TOP}/testdata/formats`;

  test('a debug file with origin note 1 gives its original back', () => {
    box.sh(
      `dbgtool unstrip ${formats}/origin-1/app ${formats}/origin-1/app.debug -o joined && cmp joined ${formats}/origin-1/original`,
    );
    expect(box.json(`info ${formats}/origin-1/app.debug`).files[0].hasOrigin).toBe(true);
  });

  test('a debug file with code note 1 tells its program from another under the same id', () => {
    box.sh(`dbgtool link ${formats}/code-1/app ${formats}/code-1/app.debug -o linked`);
    box.refuses(`dbgtool link ${formats}/code-1/other ${formats}/code-1/app.debug -o linked`, /its code is different/);
  });

  test('a debug file with dwz note 1 tells the DWARF that it had from other DWARF for the same code', () => {
    box.sh(`dbgtool store add store ${formats}/dwz-1/app && dbgtool store add store ${formats}/dwz-1/original`);
    box.refuses(`dbgtool store add store ${formats}/dwz-1/other`, /their DWARF differs/);
  });

  test.each(['build-id', 'debuginfod'])('a store in the %s layout is read, added to and emptied', (layout) => {
    box.sh(
      `tar xf ${formats}/stores-1.tar.gz && dbgtool store check ${layout} && dbgtool verify v1 v2 --debug-dir ${layout}`,
    );
    expect(new Set(box.json(`store add ${layout} v1 v2`).files.map(({ status }) => status))).toEqual(
      new Set(['present']),
    );
    box.sh(`dbgtool store add copy ${layout} && dbgtool verify v1 v2 --debug-dir copy`);
    expect(box.sh(`dbgtool store prune -q ${layout} --older-than 0s && find ${layout} -mindepth 2`)).toBe('');
  });

  test('a tarball with manifest 1 goes into a store', () => {
    expect(box.json(`store add store ${formats}/manifest-1.tar.gz`).files).toMatchObject([
      { status: 'added' },
      { status: 'added' },
    ]);
    box.sh(`dbgtool verify ${formats}/origin-1/app --debug-file store/.build-id/*/*.debug`);
  });
});

test('a store is packed with its entries under their ids', () => {
  box.sh('dbgtool split sample && dbgtool store add store sample');
  expect(box.json('pack store --debug-dir store -o out.tar')).toMatchObject({
    files: [{ path: `usr/lib/debug/${box.idPath('sample')}.debug` }],
    links: [],
  });
});
