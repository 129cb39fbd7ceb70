import { listSources } from '../../src/bundle/sources';
import { readElf } from '../../src/elf/read';
import { pack } from '../../src/index';
import { BufferSource } from '../../src/io/source';
import { gdb, searching } from '../helpers/debuggers';
import {
  APP,
  buildStage,
  expectGdbSeesTag,
  expectStageDebuggable,
  membersOf,
  splitTagged,
  stageHello,
} from '../helpers/programs';
import { Sandbox } from '../helpers/sandbox';
import { gdb16, testWith } from '../helpers/tools';

let box;
beforeEach(() => (box = new Sandbox()));
const it = testWith('g++', 'gdb', 'lldb-22', 'dwz', 'zstd', 'xz');

describe('a tarball', () => {
  it.each([
    [
      'a split tree',
      `dbgtool split stage --debug-dir dbg
       dbgtool pack stage --debug-dir dbg -o out.tar.zst`,
    ],
    [
      'a debug directory',
      `dbgtool split stage --debug-dir dbg
       mv stage/usr/lib/debug/.dwz dbg
       dbgtool pack dbg --debug-dir dbg -o out.tar.gz`,
    ],
    [
      'named files',
      `dbgtool split stage
       dbgtool pack stage/bin/{plain.debug,a,b,units} --debug-dir stage/usr/lib/debug -o out.tar.xz`,
    ],
    [
      'an unstripped tree',
      `cp -r stage copy
       dbgtool pack stage -o out.tar
       diff -r stage copy
       dbgtool split stage --debug-dir dbg`,
    ],
  ])('of %s gives debuggers everything once GNU tar has unpacked it', (_, script) => {
    buildStage(box);
    box.sh(`
      ${script}
      rm -rf dbg stage/usr stage/bin/*.* *.dwo
      mkdir elsewhere
      tar xf out.tar* -C elsewhere
    `);
    expectStageDebuggable(box, 'elsewhere/usr/lib/debug');

    const manifest = JSON.parse(box.read('elsewhere/usr/lib/debug/dbgtool-manifest.json'));
    box.write('sums', manifest.files.map(({ sha256, path }) => `${sha256}  elsewhere/${path}\n`).join(''));
    expect(box.sh('sha256sum -c sums').match(/OK/g)).toHaveLength(6);
    box.sh('dbgtool store add store out.tar*');
    expectStageDebuggable(box, 'store');
  });

  it.each(['tar', 'tar.gz', 'tar.zst', 'tar.xz'])(
    'is the same for any job count, creation order, clock and umask (%s)',
    (suffix) => {
      box.build(`
        for n in 1 2 3; do
          gcc -g -static hello.c -DFACTOR=$n -o $n
        done
      `);
      box.sh(`
        mkdir a b
        cp 1 2 3 a
        cp 3 2 1 b
        touch -d 2001-01-01 b/*
        export SOURCE_DATE_EPOCH=86400
        dbgtool pack a --binaries -j1 -o a.${suffix}
        umask 077
        TZ=Asia/Tokyo dbgtool pack b --binaries -j7 -o b.${suffix}
        cmp a.${suffix} b.${suffix}
      `);
      expect(membersOf(box, `a.${suffix}`)).toEqual(membersOf(box, `a.${suffix}`).sort());
      for (const line of box.sh(`tar --utc -tvf a.${suffix}`).trim().split('\n'))
        expect(line).toMatch(/ root\/root .* 1970-01-02 00:00 usr\/lib\/debug\//);
    },
  );

  it('is not written while a debug set is incomplete, unless --allow-missing is given', () => {
    buildStage(box);
    box.sh(`
      dbgtool split stage --no-dwp
      rm -r stage/usr stage/bin/plain.debug main.dwo
    `);
    box.refuses(
      'dbgtool pack stage -o out.tar',
      /alt file .* not found[^]*plain: debug file not found[^]*1 split unit not found/,
    );
    box.sh('dbgtool pack stage -o out.tar --allow-missing');
    expect(membersOf(box, 'out.tar')).toContain('usr/lib/debug/bin/units.dwp');
  });

  it.each(['-gdwarf-4', '-gdwarf-5', '-g -gsplit-dwarf -gdwarf-4', '-g -ffile-prefix-map="$PWD"=.'])(
    'has the sources that lie under --sources, and no others (%s)',
    (flags) => {
      box.sh(`
        mkdir src
        mv *.cc src
        echo '#include "../secret.h"' >> src/main.cc
        echo 'int secret;' > secret.h
        ln -s ../shapes.h src
        touch src/unused.c
      `);
      box.sh(`
        cd src
        g++ ${flags} main.cc shapes.cc -o ../app
        cd ..
        dbgtool pack app --sources src -o out.tar
        dbgtool strip app
        rm -r src
        mkdir x
        tar xf out.tar -C x
      `);
      expect(
        membersOf(box, 'out.tar')
          .filter((name) => name.startsWith('usr/src'))
          .map((name) => name.split('/').at(-1)),
      ).toEqual(['main.cc', 'shapes.cc']);
      const { settings } = searching(box, 'x/usr/lib/debug');
      expect(
        gdb(box, 'app', ['list geometry::compute'], { settings: [...settings, 'directory x/usr/src/debug'] }),
      ).toContain('int answer = box.area();');
    },
  );

  it('keeps long names, and names that are not UTF-8', () => {
    box.sh(`
      name=$(printf 'é\\377'; printf 'x%.0s' $(seq 150))
      mkdir -p "stage/$name"
      cp sample "stage/$name/$name"
      dbgtool pack stage -o out.tar
      mkdir x
      tar xf out.tar -C x
      test -f "x/usr/lib/debug/$name/$name.debug"
      test -z "$(find x -xtype l)"
      dbgtool store add store out.tar
    `);
  });

  it('keeps a debug file inside usr/lib/debug when its debuglink points upwards', () => {
    box.sh(`
      mkdir evil
      cp sample evil/app
      dbgtool split evil/app --debug-file 'aa.bb.up'
      mv aa.bb.up up
    `);
    box.patch('evil/app', (bytes) => bytes.write('.././/up', bytes.indexOf('aa.bb.up')));
    box.sh('dbgtool pack evil -o evil.tar');
    expect(membersOf(box, 'evil.tar')).toContain('usr/lib/debug/app.debug');
  });
});

test('a store is packed with its entries under their ids', () => {
  box.sh(`
    dbgtool split sample
    dbgtool store add store sample
  `);
  expect(box.json('pack store --debug-dir store -o out.tar')).toMatchObject({
    files: [{ path: `usr/lib/debug/${box.idPath('sample')}.debug` }],
    links: [],
  });
});

it('two builds whose debuglinks have one name are both packed', () => {
  splitTagged(box, 'v/app', 'a');
  box.sh('mv v/app v/old');
  splitTagged(box, 'v/app', 'b');
  box.sh(`
    dbgtool pack v -o a.tar
    tar xf a.tar
    rm v/*.*
  `);
  expectGdbSeesTag(box, 'v/old', 'a', 'usr/lib/debug');
  expectGdbSeesTag(box, 'v/app', 'b', 'usr/lib/debug');
});

it.each(['stage', `${APP} stage/other`, `stage/other ${APP}`, 'unsplit stage/other'])(
  'different programs with one build-id are refused: pack %s',
  (operands) => {
    stageHello(box, '-Wl,--build-id=0x1234');
    box.build('dbgtool split stage --debug-dir dbg');
    stageHello(box, '-Wl,--build-id=0x1234 -DFACTOR=5', 'stage/other');
    stageHello(box, '-Wl,--build-id=0x1234', 'unsplit');
    box.refuses(`dbgtool pack ${operands} --debug-dir dbg -o a.tar`, /has the build-id 1234/);
  },
);

testWith('clang-22', 'gdb-16').each([
  'gcc -g',
  'gcc -gdwarf-4 -ffile-prefix-map="${PWD%/*}"=.',
  'gcc -g -ffile-prefix-map="$PWD"=.',
  'clang-22 -gdwarf-4 -fdebug-prefix-map="$PWD"=',
])('gdb lists the packed sources of a build in its own directory (%s)', async (compile) => {
  box.sh(`
    mkdir -p project/{src,build} x
    mv hello.c project/src
    cd project/build
    ${compile} ../src/hello.c -o ../../app
    rmdir ../build
  `);
  await pack({ files: [box.path('app')], sources: box.path('project'), output: box.path('out.tar') });
  const gdb = `'${gdb16()}' -nx -batch -iex "set debug-file-directory $PWD/x/usr/lib/debug" -ex 'directory x/usr/src/debug'`;
  expect(
    box.sh(`
      strip app
      rm -r project
      tar xf out.tar -C x
      ${gdb} -ex 'list main' app
    `),
  ).toMatch(/int main\(/);
});

testWith()('a source is listed under the path that a debugger asks for', async () => {
  box.sh(`
    mkdir build
    cd build
    gcc -g ../hello.c -o ../app
  `);
  const debug = readElf(new BufferSource(box.path('app'), box.read('app')));
  expect(await listSources({ debug }, box.dir)).toEqual([
    { path: `${box.dir}/build/../hello.c`, file: box.path('hello.c') },
  ]);
});
