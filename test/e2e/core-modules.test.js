// Cores of programs that were not loaded in the usual way, or whose files are not the ones that ran.
import { basename } from 'node:path';
import { core } from '../../src';
import { byKernel, CRASHES } from '../helpers/crashes';
import { Sandbox } from '../helpers/sandbox';
import { gdb16, testGiven, testWith } from '../helpers/tools';

const BACKTRACE = /#0 .*misstep \(.*depth=42\)[^]*descend \(.*depth=41\) at .*loads\.c[^]*main \(argc/;
const TOOLS = ['gdb', 'gdb-16', 'patchelf'];

let box;
beforeEach(() => (box = new Sandbox()));

const DUMPERS = {
  kernel: (command) =>
    box.sh(`
      ulimit -c unlimited
      ${command} || test -f core || mv core.* core
    `),
  gcore: (command) =>
    box.sh(`gdb -nx -batch -iex 'set debug-file-directory' -ex run -ex 'gcore core' --args ${command}`),
};

function build(flags = '') {
  box.build(`
    mkdir run
    gcc -g ${flags} loads.c -o run/app
    gcc -g -shared -fPIC plugin.c -o run/plugin.so.1
  `);
}

async function examine(options = {}) {
  const result = await core({ file: box.path('core'), debugDirs: [box.path('store')], ...options });
  const ours = result.modules.filter(({ path }) => path.startsWith(box.dir));
  return { ...result, ours, statuses: ours.map(({ path, status }) => `${basename(path)} ${status}`).sort() };
}

const bundled = () => examine({ bundle: box.path('b.tar') });

function backtraceFromBundle(executable = gdb16()) {
  return box.sh(`
    rm -rf run x
    mkdir x
    tar xf b.tar -C x
    cd x
    ${executable} -nx -batch -x core.gdb -ex bt 2>&1
  `);
}

describe.each([
  ['kernel', testGiven('kernel cores in the working directory', ...TOOLS)],
  ['gcore', testWith(...TOOLS)],
])('a core from %s', (dumper, it) => {
  it('names the program that ld.so ran, and a library in a second namespace, but no file that was mapped as data', async () => {
    build(dumper === 'kernel' ? '-pie' : '-no-pie');
    box.sh(`
      cd run
      ln -s plugin.so.1 alias
      cp plugin.so.1 data.so
      dbgtool split -q app
    `);
    const words = 'd:run/app.debug d:run/data.so m:$PWD/run/alias d:run/plugin.so.1 d:run/app';
    DUMPERS[dumper](`"$(patchelf --print-interpreter run/app)" run/app ${words}`);
    const { modules, statuses } = await bundled();
    expect(statuses).toEqual(['app found', 'plugin.so.1 found']);
    expect(modules.filter(({ isMain }) => isMain)).toMatchObject([{ path: box.path('run/app') }]);
    for (const executable of ['gdb', gdb16()]) expect(backtraceFromBundle(executable)).toMatch(BACKTRACE);
  });
});

testGiven('kernel cores in the working directory', 'patchelf')(
  'in a core without memory, the file names tell which program ld.so ran',
  async () => {
    build();
    box.sh('cp run/plugin.so.1 run/data.so');
    const loader = '"$(patchelf --print-interpreter run/app)"';
    DUMPERS.kernel(`echo 0 >/proc/self/coredump_filter; ${loader} run/app d:run/data.so l:run/plugin.so.1`);
    const { ours, statuses } = await examine();
    expect(statuses).toEqual(['app unknown', 'plugin.so.1 unknown']);
    expect(ours.filter(({ isMain }) => isMain)).toMatchObject([{ path: box.path('run/app') }]);
  },
);

testWith(...TOOLS)(
  'a file with the right build-id but other program headers is not taken for the one that ran',
  async () => {
    build();
    box.sh(`
      dbgtool split -q run
      cp -r run built
      dbgtool store add -q store run
      rm run/*.debug
      for file in run/*; do
        patchelf --set-rpath /opt/product/lib $file
      done
    `);
    DUMPERS.gcore('run/app l:built/plugin.so.1 l:run/plugin.so.1');
    box.sh('mv run deployed');
    const lost = await examine();
    expect(lost.statuses).toEqual(['app missing', 'plugin.so.1 found', 'plugin.so.1 missing']);
    expect(lost.ours[0]).toMatchObject({
      reason: expect.stringMatching(/store.*program headers differ/),
      binary: null,
    });

    box.sh('cp -r built run');
    expect((await examine()).statuses).toEqual(['app mismatched', 'plugin.so.1 found', 'plugin.so.1 mismatched']);

    box.sh(`
      mkdir -p later/.build-id/{${['app', 'plugin.so.1'].map((name) => box.buildId(`run/${name}`).slice(0, 2))}}
      cp deployed/app later/${box.idPath('run/app')}
      cp deployed/plugin.so.1 later/${box.idPath('run/plugin.so.1')}
    `);
    const found = await examine({ debugDirs: [box.path('store'), box.path('later')], bundle: box.path('b.tar') });
    expect(found.statuses).toEqual(['app found', 'plugin.so.1 found', 'plugin.so.1 found']);
    expect(backtraceFromBundle()).toMatch(BACKTRACE);
  },
);

testWith(...TOOLS)('a rebuild under a fixed build-id, or with none, is not the file that ran', async () => {
  const compile = (level) =>
    box.sh(`
      gcc -g -O${level} -Wl,--build-id=0xabcdef01 loads.c -o run/app
      gcc -g -O${level} -Wl,--build-id=none -shared -fPIC plugin.c -o run/plugin.so.1
    `);
  box.sh('mkdir run');
  compile(0);
  DUMPERS.gcore('run/app l:run/plugin.so.1');
  box.sh('strip run/*');
  expect((await examine()).ours.map(({ binary }) => basename(binary))).toEqual(['app', 'plugin.so.1']);
  compile(2);
  expect((await examine()).statuses).toEqual(['app mismatched', 'plugin.so.1 mismatched']);
});

testWith(...TOOLS)('a bundle takes a debug file of symbols alone, and goes on past a damaged module', async () => {
  build();
  box.sh(`
    gcc -g -shared -fPIC hello.c -o run/bad.so
    strip -g run/plugin.so.1
    dbgtool split -q run/plugin.so.1
    printf x >junk
    objcopy --update-section .debug_info=junk --add-section .gnu_debuglink=junk run/bad.so
  `);
  DUMPERS.gcore('run/app l:run/bad.so l:run/plugin.so.1');
  expect((await bundled()).statuses).toEqual(['app found', 'bad.so missing', 'plugin.so.1 found']);
  expect(backtraceFromBundle()).toMatch(/#0 .*misstep \(\)[^]*descend \(.*depth=41\)/);
});

testGiven('kernel cores in the working directory', 'eu-unstrip')(
  'a core without NT_FILE and without pages of code still shows the id of a program whose data shares its first page',
  () => {
    box.sh(`
      gcc -g -no-pie -Wl,-z,noseparate-code '${CRASHES}/ways.c' -o app
      echo 3 > /proc/self/coredump_filter
      ${byKernel('./app plain')}
    `);
    box.patch('core', (core) => core.write('XXXX', core.indexOf('ELIFCORE')));
    const id = box.buildId('app');
    box.sh('rm app');
    expect(box.sh('eu-unstrip -n --core core')).toContain(id);
    expect(box.json('core core').modules).toContainEqual(expect.objectContaining({ buildId: id, isMain: true }));
  },
);

testGiven('kernel cores in the working directory')(
  'in a core without NT_FILE, a vDSO that was linked at the top of memory is not listed twice',
  () => {
    box.sh(`
    cat > app.c <<'END'
#include <link.h>
int main(void) {
  struct link_map *vdso = _r_debug.r_map->l_next;
  vdso->l_addr += 0x900000, vdso->l_ld = (void *)0xffffffffff700580;
  __builtin_trap();
}
END
    gcc app.c -o app
    ${byKernel('./app')}
  `);
    const countModules = () => box.json('core core').modules.length;
    const expected = countModules();
    box.patch('core', (core) => core.write('XXXX', core.indexOf('ELIFCORE')));
    expect(countModules()).toBe(expected);
  },
);
