import { sections } from '../../scripts/lib/readelf.mjs';
import { dwp } from '../../src/index';
import { expectGdbShowsLocals, expectLldbShowsTypes } from '../helpers/debuggers';
import { compileTagged, SPLIT_DWARF_BUILD, splitTagged } from '../helpers/programs';
import { Sandbox } from '../helpers/sandbox';
import { gdb16, testWith } from '../helpers/tools';

let box;
beforeEach(() => (box = new Sandbox()));
const it = testWith('g++', 'clang-22', 'gdb', 'gdb-16', 'lldb-22', 'llvm-dwarfdump-22');

const build = (compile = 'g++ -g -gsplit-dwarf') =>
  box.build(`
    ${compile} -c main.cc shapes.cc
    ${compile} main.o shapes.o -o app
  `);
const section = (file, name) => sections(box.path(file)).find((candidate) => candidate.name === name);

/** Every entry with its attributes, apart from where it lies. */
function entries(file) {
  const dump = box.sh(`llvm-dwarfdump-22 --debug-info --debug-types ${file}`);
  return dump
    .split('\n')
    .filter((line) => /DW_(TAG|AT)_/.test(line))
    .map((line) => line.replace(/0x[0-9a-f]{8,}/g, 'N'));
}

it.each([4, 5])('a DWARF %d DWP file has the entries of the one from llvm-dwp', (version) => {
  build(`clang++-22 -O1 -gdwarf-${version} -gsplit-dwarf -fdebug-types-section`);
  box.sh(`
    dbgtool dwp -e app -o ours.dwp
    timeout 60 llvm-dwp-22 -e app -o theirs.dwp
  `);
  expect(entries('ours.dwp').join()).toContain('"corner"');
  expect(entries('ours.dwp').sort()).toEqual(entries('theirs.dwp').sort());
});

it.each([4, 5])('a big-endian DWARF %d DWP file passes llvm-dwarfdump', (version) => {
  box.sh(`
    clang++-22 --target=powerpc64-linux-gnu -gdwarf-${version} -gsplit-dwarf -c main.cc shapes.cc
    dbgtool dwp main.dwo shapes.dwo -o ours.dwp
  `);
  expect(entries('ours.dwp').join()).toContain('"corner"');
  expect(entries('ours.dwp')).toEqual([...entries('main.dwo'), ...entries('shapes.dwo')]);
  expect(box.try('llvm-dwarfdump-22 --verify --debug-cu-index --debug-str-offsets ours.dwp')).toMatchObject({
    status: 0,
    stderr: '',
  });
});

it.each(['g++ -gdwarf-4 -g3', 'g++ -gdwarf-5 -g3', 'clang++-22 -gdwarf-5 -O2'])(
  'batches, archives and repeats give the same DWP file: %s',
  (compile) => {
    build(`${compile} -gsplit-dwarf -fdebug-types-section`);
    const { typeUnits } = box.json('dwp main.dwo shapes.dwo -o once.dwp');
    const each = ['main', 'shapes'].map((name) => box.json(`dwp ${name}.dwo -o ${name}.dwp --compress zstd`).typeUnits);
    expect(typeUnits).toBeLessThan(each[0] + each[1]);
    box.sh('ar rc all.a main.dwo hello.c shapes.dwo');
    for (const inputs of ['main.dwp shapes.dwp', 'all.a', 'main.dwo main.dwp shapes.dwo once.dwp'])
      box.sh(`
        dbgtool dwp ${inputs} -o other.dwp
        cmp once.dwp other.dwp
      `);
    const strings = box
      .sh(
        `
          objcopy --dump-section .debug_str.dwo=strings once.dwp scratch
          cat strings
        `,
      )
      .split('\0')
      .slice(0, -1);
    expect(new Set(strings).size).toBe(strings.length);
    expect(box.json('info once.dwp').files[0]).toMatchObject({ kind: 'dwp', package: { compileUnits: 2, typeUnits } });
  },
);

describe('dwp leaves an earlier DWP file as it was, and refuses', () => {
  beforeEach(() => {
    build();
    box.build('dbgtool dwp -e app');
  });

  it('a missing or stale unit, naming the paths that it tried', () => {
    box.sh(`
      rm main.dwo
      sed -i s/corner/edge/g shapes.cc
      g++ -g -gsplit-dwarf -c shapes.cc
    `);
    box.refuses(
      'dbgtool dwp -e app',
      /2 split units not found:\n {2}main\.dwo \(0x\w{16}\)\n.*main\.dwo: no such file[^]*shapes\.dwo: stale/,
    );
  });

  it('different content under one DWO id', () => {
    box.sh('cp main.dwo other.dwo');
    box.patch('other.dwo', (bytes) => bytes.write('orbgin', bytes.indexOf('origin')));
    box.refuses('dbgtool dwp main.dwo other.dwo -o app.dwp', /other\.dwo: .* differs from .* main\.dwo/);
  });

  it('a mix of DWARF 4 and DWARF 5', () => {
    box.sh('g++ -gdwarf-4 -gsplit-dwarf -c shapes.cc');
    box.refuses('dbgtool dwp main.dwo shapes.dwo -o app.dwp', /shapes\.dwo: is DWARF 4, but main\.dwo is DWARF 5/);
  });

  it('an input without split units', () => {
    box.sh('gcc -g hello.c -o plain');
    for (const input of ['-e plain', 'plain']) box.refuses(`dbgtool dwp ${input} -o app.dwp`, /plain: .*-gsplit-dwarf/);
  });

  it('an input as the output', () => {
    box.refuses('dbgtool dwp -e app -o main.dwo', /same file/);
  });

  it('a broken input', () => {
    const { offset } = section('main.dwo', '.debug_str_offsets.dwo');
    box.patch('main.dwo', (bytes) => bytes.writeUInt32LE(1e9, offset + 8));
    box.refuses('dbgtool dwp -e app', /main\.dwo: .*points outside/);
  });

  it('a section that would pass 4 GiB', () => {
    // Sparse files, whose line tables claim 3 GiB each.
    for (const name of ['main.dwo', 'shapes.dwo']) {
      const { index } = section(name, '.debug_line.dwo');
      box.patch(name, (bytes) =>
        bytes.writeBigUInt64LE(3n << 30n, Number(bytes.readBigUInt64LE(40)) + 64 * index + 32),
      );
    }
    const { status, stderr } = box.try(`
      cp app.dwp old
      truncate -s 4G *.dwo
      dbgtool dwp -e app
    `);
    expect([status, stderr]).toEqual([2, expect.stringMatching(/app\.dwp: \.debug_line\.dwo would pass 4 GiB/)]);
    box.sh('cmp app.dwp old');
  });
});

it('--search and --prefix-map find the units of a stripped binary whose build has moved', () => {
  box.sh(`
    mkdir -p build/deep
    cd build
    g++ -g -gsplit-dwarf -c ../main.cc
    g++ -g -gsplit-dwarf -c ../shapes.cc -o deep/shapes.o
  `);
  box.sh(`
    g++ build/main.o build/deep/shapes.o -o app
    dbgtool split app --no-dwp
    mv build moved
  `);
  expect(box.exists('app.dwp')).toBe(false);
  expect(box.try('dbgtool verify app').status).toBe(1);
  box.sh(`
    dbgtool dwp -e app --search . -o searched.dwp
    dbgtool dwp -e app --prefix-map "$PWD/build=moved"
    cmp app.dwp searched.dwp
  `);
  box.sh(`
    dbgtool verify app
    rm moved/main.dwo
  `);
  expect(box.json('dwp -e app --search moved --allow-missing -o part.dwp').missingUnits).toMatchObject([
    { name: 'main.dwo' },
  ]);
});

it('dwp finds units through a relative comp_dir', () => {
  build('g++ -g -gsplit-dwarf -fdebug-prefix-map="$PWD"=.');
  box.sh(`
    top=$PWD
    cd /
    dbgtool dwp -e "$top/app"
  `);
  expect(box.json('info app.dwp').files[0].package.compileUnits).toBe(2);
});

it('verify catches a stale DWP file, although the .dwo files are right', () => {
  build();
  box.sh(`
    dbgtool verify app
    dbgtool dwp -e app
    sed -i s/corner/edge/g shapes.cc
  `);
  build();
  expect(box.try('dbgtool verify app')).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/1 split unit not found[^]*shapes\.dwo[^]*stale/),
  });
});

it.each(['beside', 'dot-debug', 'tree', 'build-id'])(
  'split puts the DWP file where gdb and lldb look: %s',
  (layout) => {
    build('g++ -gdwarf-4 -gsplit-dwarf');
    const debugDir = layout === 'tree' || layout === 'build-id' ? '--debug-dir dbg' : '';
    box.sh(`
      mkdir -p stage/bin
      mv app stage/bin
      dbgtool split stage --layout ${layout} ${debugDir}
      rm *.dwo
      dbgtool verify stage ${debugDir}
    `);
    for (const executable of ['gdb', gdb16()])
      expectGdbShowsLocals(box, 'stage/bin/app', {
        executable,
        settings: [`set debug-file-directory ${box.path('dbg')}`],
      });
    expectLldbShowsTypes(box, 'stage/bin/app', [`settings set target.debug-file-search-paths ${box.path('dbg')}`]);
  },
);

it("a library's DWP file is found under its soname", () => {
  box.sh(`
    g++ -gdwarf-4 -gsplit-dwarf -fPIC -c shapes.cc
    g++ -shared -Wl,-soname,libs.so.1 shapes.o -o libs.so.1.2
    ln -s libs.so.1.2 libs.so.1
  `);
  box.sh(`
    g++ -g main.cc libs.so.1 -Wl,-rpath,"$PWD" -o app
    dbgtool split libs.so.1.2
    rm shapes.dwo
  `);
  expectGdbShowsLocals(box, 'app');
});

it('split still splits when units are missing, and lists them', () => {
  build();
  const { status, stderr } = box.try(`
    rm shapes.dwo
    dbgtool split app
  `);
  expect([status, stderr]).toEqual([0, expect.stringMatching(/warning: 1 split unit not found:\n {2}shapes\.dwo/)]);
  expect(box.json('info app.dwp app.debug').files).toMatchObject([
    { package: { compileUnits: 1 } },
    { kind: 'debug-file' },
  ]);
});

it('builds of one program whose build-ids start alike each keep their DWP file in a store', () => {
  const ids = ['aa01020304', 'aa02020304'];
  for (const [level, id] of ids.entries()) {
    build(`g++ -gdwarf-4 -gsplit-dwarf -g${level + 2} -Wl,--build-id=0x${id}`);
    box.sh(`
      mkdir ${id}
      dbgtool split app -o ${id}/app
      dbgtool store add store ${id}/app
    `);
    box.sh(`
      dbgtool store add store ${id}/app
      rm *.dwo ${id}/app.*
    `);
  }
  box.sh(`
    dbgtool store check store
    dbgtool verify ${ids.join(' ')} --debug-dir store
  `);
  for (const id of ids) {
    expectGdbShowsLocals(box, `${id}/app`, { settings: [`set debug-file-directory ${box.path('store')}`] });
    expectLldbShowsTypes(box, `${id}/app`, [`settings set target.debug-file-search-paths ${box.path('store')}`]);
  }
  expect(
    box.sh(`
      dbgtool store remove -q store ${ids.join(' ')}
      find store -mindepth 2
    `),
  ).toBe('');
});

it("gdb's plug-in gets a DWP file from a store in the debuginfod layout", () => {
  build();
  box.sh(`
    dbgtool split app
    dbgtool store add www app --layout debuginfod
    rm *.dwo app.*
  `);
  const settings = [`source ${box.sh('dbgtool gdb-script').trim()}`, 'set dbgtool-stores www'];
  expectGdbShowsLocals(box, 'app', { executable: gdb16(), settings });
});

it('--allow-missing keeps the units that only the old DWP file has', () => {
  box.sh(`
    ${SPLIT_DWARF_BUILD}
    dbgtool dwp -e app
    rm shapes.dwo
  `);
  expect(box.json('dwp -e app --allow-missing')).toMatchObject({ compileUnits: 2, missingUnits: [] });
});

it('split says which gdb can read a DWARF 5 DWP file', () => {
  build();
  expect(box.sh('dbgtool split app')).toContain('gdb 13');
});

it('split --no-dwp warns that an old DWP file hides the new .dwo files', () => {
  splitTagged(box, 'v/app', 'a');
  box.sh(`
    ${compileTagged('b', '-gsplit-dwarf')}
    gcc box.o -o v/app
  `);
  expect(box.try('dbgtool split v/app --no-dwp').stderr).toContain('hides the .dwo files');
});

testWith('gdb-16')('a DWP file keeps the 8-byte string offsets of 64-bit DWARF in a 32-bit file', async () => {
  box.sh(`
    for name in one two; do
      echo "struct $name { long in_$name; } the_$name;" > $name.c
    done
    gcc -m32 -gdwarf-4 -gdwarf64 -gsplit-dwarf -c one.c two.c
    ld -m elf_i386 -shared one.o two.o -o lib.so
  `);
  await dwp({ executables: [box.path('lib.so')] });
  expect(
    box.sh(`
      rm *.dwo
      '${gdb16()}' -nx -batch -ex 'ptype the_one' -ex 'ptype the_two' lib.so
    `),
  ).toMatch(/in_one;[^]*in_two;/);
});

it('dbgtool-dwp takes a batch without units, but does not write it over a DWP file that has some', () => {
  box.sh(`
    : > empty.c
    clang-22 -g -gsplit-dwarf -c empty.c hello.c
    clang-22 hello.o -o app
    dbgtool-dwp empty.dwo -o none.dwp
    dbgtool-dwp none.dwp hello.dwo -o app.dwp
    dbgtool-dwp --verify-only -e app
  `);
  box.refuses('dbgtool-dwp empty.dwo -o app.dwp', /app.dwp has more debug info.*stays as it is/, 0);
});
