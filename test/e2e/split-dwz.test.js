// `split --dwz` and `--gdb-index`, with the real tools.
import { sections } from '../../scripts/lib/readelf.mjs';
import { pack, split, storeAdd, unstrip, verify } from '../../src';
import { gdb, quote } from '../helpers/debuggers';
import { Sandbox } from '../helpers/sandbox';
import { testWith } from '../helpers/tools';

const it = testWith('g++', 'dwz', 'gdb');
const BOTH = { dwz: true, gdbIndex: true };
const PROGRAMS = ['bin/one', 'bin/two', 'lib/deep/it\'s a "$(name)"\n-x'];

let box;
beforeEach(() => (box = new Sandbox()));

const build = (path, factor, flags = '') => {
  box.build(`
    out=${quote(path)}
    mkdir -p "$(dirname "$out")"
    gcc -g -DFACTOR=${factor} ${flags} hello.c -o "$out"
  `);
  return box.path(path);
};
const namesIn = (path) => sections(path).map(({ name }) => name);
const warningsOf = ({ files }) =>
  Object.fromEntries(files.map(({ file, warnings }) => [file.split('/').at(-1), warnings.join('\n')]));
const run = (operand, options) => split({ files: [box.path(operand)], ...options });

/** One gdb reads them all. Its commands cannot hold a line break, so such a name goes by a link. */
function expectGdbReads(paths, { debugDir, isIndexed = true } = {}) {
  const odd = paths.find((path) => path.includes('\n'));
  if (odd) box.sh('ln -sf "$TO" odd', { TO: odd });
  const commands = paths.flatMap((path) => [
    `file ${path === odd ? 'odd' : path}`,
    'ptype struct point',
    'info line compute',
    'maint print objfiles',
  ]);
  const output = gdb(box, '', commands, {
    settings: debugDir ? [`set debug-file-directory ${box.path(debugDir)}`] : [],
  });
  expect(output.match(/struct point \{\n +int x;\n +int y;\n\}\nLine \d+ of/g)).toHaveLength(paths.length);
  expect(output.match(/^\.gdb_index/gm) ?? []).toHaveLength(isIndexed ? paths.length : 0);
}

async function expectSound(directory, debugDirs = []) {
  const { files } = await verify({ files: [box.path(directory)], debugDirs: debugDirs.map((dir) => box.path(dir)) });
  expect(files.length).toBeGreaterThan(0);
  expect(files.filter(({ ok }) => !ok)).toEqual([]);
  return files;
}

it.each(['beside', 'dot-debug', 'tree', 'build-id'])(
  'in the %s layout, every reader finds the alt file of a moved tree',
  async (layout) => {
    PROGRAMS.forEach((name, index) => build(`built/stage/${name}`, index + 2));
    box.sh(`
      cd built/stage
      mkdir -p opt/a/b
      cp bin/one opt/a/b/copy
      ln bin/two opt/a/two
    `);
    const hasDebugDir = ['tree', 'build-id'].includes(layout);
    const result = await run('built/stage', {
      ...BOTH,
      layout,
      compress: 'zlib',
      miniDebugInfo: true,
      debugDir: hasDebugDir ? box.path('built/dbg') : undefined,
    });
    expect(result.files.flatMap(({ warnings }) => warnings)).toEqual([]);
    expect(new Set(result.files.map(({ altFile }) => box.sh('stat -c %i "$F"', { F: altFile }))).size).toBe(1);

    box.sh(`
      cp -r built moved
      rm -r built
    `);
    const debugDir = hasDebugDir ? 'moved/dbg' : undefined;
    const lookup = { debugDirs: hasDebugDir ? [box.path(debugDir)] : [] };
    const programs = [...PROGRAMS, 'opt/a/b/copy', 'opt/a/two'].map((name) => `moved/stage/${name}`);
    expectGdbReads(programs, { debugDir });
    const verified = await expectSound('moved/stage', lookup.debugDirs);
    expect(box.sh('readelf -wi "$F"', { F: verified.find(({ file }) => file.endsWith('bin/one')).debugFile })).toMatch(
      /\(alt indirect string, offset: \w+\) compute/,
    );

    box.sh('mkdir joined');
    const joined = await unstrip({ file: box.path(programs[2]), output: box.path('joined/app'), ...lookup });
    expect(joined).toMatchObject({ exact: false, reason: 'dwz has rewritten its DWARF', warnings: [] });
    await pack({ files: [box.path('moved/stage')], output: box.path('out.tar'), ...lookup });
    await storeAdd({ store: box.path('store'), files: [box.path('moved/stage')], ...lookup });
    box.sh(`
      find moved -type f -name "*.debug" -delete
      mkdir root
      tar xf out.tar -C root
    `);
    expectGdbReads(programs, { debugDir: 'root/usr/lib/debug' });
    expectGdbReads([...programs, 'joined/app'], { debugDir: 'store' });
    expectGdbReads(['joined/app']);
  },
);

it.each(['tree', 'build-id'])('later releases leave the first whole in one %s directory', async (layout) => {
  const options = { layout, debugDir: box.path('dbg') };
  build('v1/same', 2);
  build('v1/old', 3);
  box.sh(`
    mkdir v2
    cp v1/same v2
    cp v1/same original
  `);
  build('v2/app', 4, '-O1');
  build('v2/new', 5, '-O1');
  const first = await run('v1', { ...BOTH, ...options });
  box.sh('mv v1 shipped');
  const second = await run('v2', { ...BOTH, ...options });
  box.sh(`
    mkdir -p v3/sub
    cp original v3/sub/same
  `);
  await run('v3', options);
  expect(second.files[0].altFile).not.toBe(first.files[0].altFile);
  for (const release of ['shipped', 'v2', 'v3']) await expectSound(release, ['dbg']);
  expectGdbReads(['shipped/same', 'shipped/old', 'v2/same', 'v2/app', 'v3/sub/same'], { debugDir: 'dbg' });

  // The shared debug file is of no use without its alt file, so the binary must keep its DWARF.
  box.sh(`
    rm ${first.files[0].altFile}
    cp original v3/sub/same
  `);
  await expect(run('v3', options)).rejects.toMatchObject({ code: 'conflict' });
  box.sh('cmp original v3/sub/same');
});

it('other DWARF under a fixed id is not taken for the same after dwz', async () => {
  const options = { dwz: true, layout: 'build-id', debugDir: box.path('dbg') };
  build('one', 2, '-Wl,--build-id=0x12345678');
  build('two', 2, '-Wl,--build-id=0x12345678 -Dcorner=corneR');
  await run('one', options);
  await expect(run('two', options)).rejects.toThrow('their DWARF differs');
});

describe('with both --dwz and --gdb-index', () => {
  beforeEach(() => {
    box.build(`
      mkdir a
      g++ -g -c main.cc shapes.cc
      g++ main.o shapes.o -o a/one
      g++ shapes.o main.o -o a/two
    `);
    build('a/sub/three', 3, '-gz');
  });

  it('a dry run changes nothing, and reports what a real run then does', async () => {
    const before = box.snapshot('a');
    const planned = await run('a', { ...BOTH, dryRun: true });
    expect(box.snapshot('a')).toEqual(before);
    expect(await run('a', BOTH)).toEqual(planned);
  });

  it('the bytes depend neither on --jobs nor on a second run, and compressed DWARF stays compressed', async () => {
    box.sh('cp -a a b');
    await run('a', { ...BOTH, jobs: 1 });
    await run('b', { ...BOTH, jobs: 4 });
    expect(Object.values(warningsOf(await run('b', BOTH))).join('')).toBe('');
    expect(box.snapshot('b')).toEqual(box.snapshot('a'));
    expect(box.sh('readelf -SW a/sub/three.debug 2>&1')).toMatch(/\.debug_info .* C /);
  });
});

describe('with one program that the linker has already indexed', () => {
  beforeEach(() => {
    build('s/app', 2);
    build('s/gold', 3, '-gdwarf-4 -fuse-ld=gold -Wl,--gdb-index');
  });

  it('--gdb-index leaves unstrip exact', async () => {
    box.sh('cp -a s original');
    expect(warningsOf(await run('s', { gdbIndex: true, compress: 'zlib' }))).toEqual({ app: '', gold: '' });
    expectGdbReads(['s/app', 's/gold']);
    for (const name of ['app', 'gold']) {
      await unstrip({ file: box.path(`s/${name}`), output: box.path('back') });
      box.sh(`cmp back original/${name}`);
    }
  });

  it('--dwz with --gdb-index gives gdb an index for each', async () => {
    await run('s', BOTH);
    expectGdbReads(['s/app', 's/gold']);
  });

  it('--dwz alone leaves gdb able to read it', async () => {
    await run('s', { dwz: true });
    expect(gdb(box, 's/gold', ['ptype struct point'])).toContain('int y;');
  });
});

it('--dwz warns that it does not run on a program that is already split', async () => {
  build('app', 2);
  await run('app', { gdbIndex: true });
  expect(warningsOf(await run('app', { dwz: true })).app).toContain('dwz does not run on it');
});

it('one file alone gets no alt file', async () => {
  build('alone', 2);
  expect((await run('alone', BOTH)).files).toMatchObject([{ altFile: null, warnings: [] }]);
  expectGdbReads(['alone']);
});

testWith(
  'dwz',
  'gdb',
  'clang-22',
  'multilib',
)('a file that cannot take a step is split without it', async () => {
  build('s/a', 2);
  build('s/b', 3);
  build('s/a32', 2, '-m32');
  build('s/b32', 3, '-m32');
  build('s/units', 4, '-gdwarf-4 -gsplit-dwarf');
  build('s/lost', 5, '-gdwarf-4 -gsplit-dwarf');
  build('s/old1', 6);
  build('s/old2', 7);
  build('s/object.o', 8, '-c');
  build('s/types', 9, '-gdwarf-4 -fdebug-types-section');
  box.sh(`
    clang-22 -gdwarf-5 hello.c -o s/clang
    rm s/lost*.dwo
    cd s
    dwz -m old.alt old1 old2
    ar rc lib.a object.o
  `);
  const result = await run('s', { ...BOTH, archives: true });
  const [noDwz, noIndex] = ['is split without dwz, since', 'is split without a new index, since'];
  expect(warningsOf(result)).toMatchObject({
    ...{ a: '', b: '', a32: '', b32: '' },
    clang: `${noDwz} dwz refused it: Unknown debugging section .debug_addr`,
    units: `${noDwz} its DWARF is in split units`,
    lost: expect.stringContaining(`${noIndex} its split units do not make a whole DWP file`),
    types: `${noDwz} gdb cannot read type units with both an index and an alt file`,
    old1: `${noDwz} it has a dwz alt file already\n${noIndex} it has a dwz alt file already`,
    'object.o': expect.stringContaining(`${noDwz} it is not linked`),
    'lib.a': expect.stringContaining(`${noIndex} it is an archive`),
  });
  expect(box.filesIn('s/.dwz')).toHaveLength(2);
  box.sh('rm s/*.dwo');
  expectGdbReads(['s/a', 's/b', 's/a32', 's/b32', 's/clang', 's/units', 's/types']);
  expectGdbReads(['s/old1'], { isIndexed: false });

  const { files } = await split({ files: [build('kept', 2)], dwz: true, keepSections: ['.debug_str'] });
  expect(files[0].warnings).toEqual([`${noDwz} the binary keeps some of its DWARF`]);
});

describe('when dwz or gdb goes wrong', () => {
  const standIn = (name, script) => {
    box.write(`tools/${name}`, `#!/bin/sh\n${script}\n`);
    box.sh(`chmod +x tools/${name}`);
    return { PATH: `${box.path('tools')}:${box.env.PATH}`, TMPDIR: box.path('tmp') };
  };
  beforeEach(() =>
    box.build(`
      mkdir s tmp
      gcc -g hello.c -o s/a
      cp sample s/b
      cp -a s original
    `),
  );
  const expectNothingChanged = () => {
    expect(box.snapshot('s')).toEqual(box.snapshot('original'));
    expect(box.sh('ls -A tmp')).toBe('');
  };

  it.each([
    ['is missing', 'GDB=./absent', '', './absent: no such program'],
    ['hangs', 'DBGTOOL_TOOL_TIMEOUT=0.2', 'exec sleep 100', 'gdb: took over 0.2 s'],
    ['is killed', '', 'kill -KILL $$', 'gdb: was ended by SIGKILL'],
    ['fills the disk', '', 'echo "No space left on device." >&2; exit 1', 'no space is left'],
  ])('nothing changes if gdb %s', (_, variable, script, message) => {
    const result = box.try(`${variable} dbgtool split s --gdb-index`, standIn('gdb', script));
    expect(result).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
    expectNothingChanged();
  });

  it('a signal ends dwz too, and leaves no scratch files', () => {
    const env = standIn('dwz', `echo $$ >${box.path('pid')}; kill -TERM $PPID; exec sleep 1000`);
    expect(box.try('exec dbgtool split s --dwz', env).signal).toBe('SIGTERM');
    expectNothingChanged();
    box.sh(`
      for i in $(seq 500); do
        grep -qs "^State:.[RSD]" /proc/$(cat pid)/status || exit 0
        sleep 0.01
      done
      exit 1
    `);
  });

  it.each([
    ['kill -SEGV $$', 'dwz refused it: it crashed with SIGSEGV'],
    ['exit 0', 'what dwz made of it is damaged'],
  ])('a file that dwz has spoiled before `%s` is not used', (end, warning) => {
    const env = standIn('dwz', `for file; do :; done; echo junk >"$file"; ulimit -c 0; ${end}`);
    expect(box.sh('dbgtool split s --dwz --gdb-index 2>&1', env)).toContain(warning);
    expect(namesIn(box.path('s/a.debug'))).toContain('.gdb_index');
    box.sh(`
      dbgtool unstrip s/a -o back
      cmp back original/a
    `);
  });

  it('gdb reads no init file', () => {
    box.write('.gdbinit', `set auto-load safe-path /\nshell touch ${box.path('ran')}\n`);
    box.sh(`
      dbgtool split s/a --gdb-index
      not test -e ran
    `);
    box.sh(`
      gdb -batch
      test -e ran
    `);
  });
});
