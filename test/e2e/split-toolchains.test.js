// Whatever the compiler, linker and machine: the program is unchanged, debuggers read it, and nothing is lost.
import {
  assertNothingNew,
  assertSameFile,
  assertSameProgram,
  USUAL_FOR_DEBUG_FILES,
} from '../../scripts/lib/promises.mjs';
import { relocations, sectionNames, symbols } from '../../scripts/lib/readelf.mjs';
import { split, unstrip, verify } from '../../src/index';
import { expectGdbShowsLocals, expectLldbShowsTypes, gdb, runProgram } from '../helpers/debuggers';
import { Sandbox } from '../helpers/sandbox';
import { testWith } from '../helpers/tools';

const LINKERS = {
  bfd: '-fuse-ld=bfd',
  gold: '-fuse-ld=gold',
  lld: '-B/usr/lib/llvm-22/bin -fuse-ld=lld',
  mold: '-fuse-ld=mold',
};
const COMPILERS = {
  gcc: ['gcc hello.c', 'g++ main.cc shapes.cc'],
  clang: ['clang-22 hello.c', 'clang++-22 main.cc shapes.cc'],
};
const FLAGS = ['-gdwarf-4', '-gdwarf-5 -Wl,--build-id=none', '-gdwarf64', '-m32', '-static', '-static-pie', '-gz'];

// Each compiler meets each linker with each flag. The language alternates, unless FULL_MATRIX is set.
const MATRIX = Object.entries(COMPILERS).flatMap(([compiler, languages], row) =>
  Object.entries(LINKERS).map(([linker, option], column) => ({
    compiler,
    linker,
    builds: FLAGS.filter((flag) => linker !== 'gold' || flag !== '-static-pie').flatMap((flag, index) =>
      languages
        .filter((_, language) => process.env.FULL_MATRIX || (row + column + index) % 2 === language)
        .map((command) => ({
          name: `${command.split(' ')[0]}${flag.split(' ')[0]}`,
          command: `${command} ${option} -g -Wl,--build-id ${flag}`,
        })),
    ),
  })),
);

/** Splits a program, which must verify, join to the same bytes, and give readelf nothing new to complain of. */
async function splitAndCheck(box, name, options) {
  const [file, original, joined] = ['', '.original', '.joined'].map((suffix) => box.path(name + suffix));
  box.sh(`cp ${file} ${original}`);
  await split({ files: [file], ...options });
  expect(await verify({ files: [file] })).toMatchObject({ ok: true });
  await unstrip({ file, output: joined });
  assertSameFile(original, joined);
  assertSameProgram(original, file);
  assertNothingNew(original, file);
  assertNothingNew(original, `${file}.debug`, USUAL_FOR_DEBUG_FILES);
  expect(sectionNames(file).filter((section) => /debug_|symtab/.test(section))).toEqual([]);
}

/** The kinds of things that eu-elflint objects to. */
function lint(box, flags) {
  const lines = box.try(`eu-elflint --gnu-ld -q ${flags}`).stdout.split('\n').filter(Boolean);
  return lines.map((line) => line.replace(/\[ *\d+\]|\b(0x[0-9a-f]+|\d+)\b/g, 'N'));
}

function expectNoNewLint(box, name) {
  // A static program's IRELATIVE relocations link to .symtab. Once that is gone, by GNU strip too, eu-elflint misses
  // symbol 0.
  const known = [...lint(box, `${name}.original`), "section N '.rela.plt': relocation N: invalid symbol index"];
  const found = [...lint(box, name), ...lint(box, `-d ${name}.debug`)];
  expect([name, found.filter((line) => !known.includes(line))]).toEqual([name, []]);
}

testWith('g++', 'clang-22', 'ld.lld-22', 'mold', 'multilib', 'qemu-i386', 'gdb', 'lldb-22', 'eu-elflint').each(MATRIX)(
  'a program from $compiler and $linker, with any flags, runs and debugs after a split',
  async ({ builds }) => {
    const box = new Sandbox();
    for (const { name, command } of builds) {
      box.sh(`${command} -o ${name}`);
      await splitAndCheck(box, name);
      expect(runProgram(box, name)).toBe('answer 42\n');
      expectNoNewLint(box, name);
      box.sh(`rm ${name}.original ${name}.joined`);
    }
    const names = builds.map(({ name }) => name);
    expectGdbShowsLocals(box, names);
    expectLldbShowsTypes(box, names);
  },
);

const TARGETS = [
  ['aarch64-linux-gnu', 'qemu-aarch64'],
  ['armv7-linux-gnueabi', 'qemu-arm'],
  ['riscv64-linux-gnu', 'qemu-riscv64'],
  ['powerpc64-linux-gnu -mabi=elfv2', ''],
  ['mips-linux-gnu', ''],
  ['mips64el-linux-gnuabi64', ''],
];

testWith('clang-22', 'ld.lld-22', 'qemu-arm', 'eu-addr2line').each(TARGETS)(
  'a program and an object for %s are split and joined',
  async (target, emulator) => {
    const box = new Sandbox();
    const link = (object, output) => `ld.lld-22 --build-id -e _start ${object} -o ${output}`;
    box.sh(`
      clang-22 --target=${target} -g -gdwarf-aranges -O1 -c bare.c -o bare.o
      ${link('bare.o', 'app')}
    `);
    await splitAndCheck(box, 'app', { compress: 'zlib' });
    expectNoNewLint(box, 'app');
    expect(box.sh('eu-addr2line -e app compute')).toMatch(/bare\.c:\d+/);

    box.sh(`
      dbgtool split bare.o -o small.o --level unneeded
      ${link('small.o', 'relinked')}
      dbgtool unstrip small.o -o joined.o
    `);
    expect(box.json('compare app relinked').verdict).toBe('equivalent');
    expect(symbols(box.path('joined.o'))).toEqual(symbols(box.path('bare.o')));
    expect(relocations(box.path('joined.o'))).toEqual(relocations(box.path('bare.o')));
    if (emulator) expect([box.try(`${emulator} app`).status, box.try(`${emulator} relinked`).status]).toEqual([42, 42]);
  },
);

testWith('g++', 'clang-22', 'ld.lld-22', 'gdb').each([
  ['g++ -g3 -O1 -ffunction-sections -fdebug-types-section', 'debug'],
  ['g++ -g -gz', 'unneeded'],
  ['g++ -g -m32', 'all'],
  ['clang++-22 -g -O1 -ffunction-sections', 'unneeded'],
  ['clang++-22 -g -Wa,--crel,--allow-experimental-crel', 'unneeded'],
])('objects from %s still link at level %s, and debug again when joined', (compile, level) => {
  const box = new Sandbox();
  const link = `${compile} -B/usr/lib/llvm-22/bin -fuse-ld=lld -Wl,--icf=safe,--fatal-warnings`;
  box.sh(`
    ${compile} -c main.cc shapes.cc
    dbgtool split main.o shapes.o --level ${level}
    ${link} main.o shapes.o -o app
  `);
  expect(runProgram(box, 'app')).toBe('answer 42\n');
  expect(sectionNames(box.path('shapes.o')).filter((name) => name.includes('debug_'))).toEqual([]);

  expect(box.json('unstrip main.o -o a.o').exact).toBe(false);
  box.sh(`
    dbgtool unstrip shapes.o -o b.o
    ${link} a.o b.o -o joined
  `);
  expectGdbShowsLocals(box, 'joined');
});

testWith('gdb')('gdb debugs a split program and its split library', () => {
  const box = new Sandbox();
  box.sh(`
    g++ -g -shared -fPIC shapes.cc -o libshapes.so
    g++ -g main.cc -L. -lshapes -Wl,-rpath,"$PWD" -o app
    dbgtool split app libshapes.so
  `);
  expectGdbShowsLocals(box, 'app');
});

const PEERS = {
  objcopy: `
    objcopy --only-keep-debug app app.debug
    objcopy --strip-all --add-gnu-debuglink=app.debug app`,
  'llvm-objcopy': `llvm-objcopy-22 --only-keep-debug app app.debug
     llvm-objcopy-22 --strip-all-gnu --add-gnu-debuglink=app.debug app`,
  'eu-strip': 'eu-strip -f app.debug app',
};

testWith('gdb', 'llvm-objcopy-22', 'eu-strip').each(
  Object.keys(PEERS).flatMap((peer) => [
    [peer, 'sha1'],
    [peer, 'none'],
  ]),
)('verify and unstrip take what %s split, with build-id %s', (peer, id) => {
  const box = new Sandbox();
  box.sh(`
    gcc -g hello.c -Wl,--build-id=${id} -o app
    cp app original
    ${PEERS[peer]}
    dbgtool verify app
  `);
  box.sh(`
    gcc -g hello.c -DFACTOR=5 -Wl,--build-id=none -o other
    dbgtool extract other
  `);
  expect(box.try('dbgtool verify app --debug-file other.debug').status).toBe(1);
  box.refuses('dbgtool unstrip app other.debug -o wrong', /other\.debug: is not the debug file of app/);

  expect(
    box.sh(`
      dbgtool unstrip app -o joined
      rm app.debug
    `),
  ).toContain('equivalent');
  expectGdbShowsLocals(box, 'joined');
  expect(symbols(box.path('joined'))).toEqual(symbols(box.path('original')));
  assertNothingNew(box.path('original'), box.path('joined'));
});

testWith('gdb', 'eu-unstrip', 'dwz').each(['none', 'zlib'])(
  'elfutils joins a split program and its debug file, compressed with %s',
  (format) => {
    const box = new Sandbox();
    box.sh(`
      gcc -g hello.c -o app
      dbgtool split app --compress ${format}
    `);
    expect(box.sh('eu-addr2line -f -e app compute')).toMatch(/^compute\n.*hello\.c:\d+/);
    box.sh(`
      eu-unstrip app app.debug -o joined
      chmod +x joined
      rm app.debug
    `);
    expectGdbShowsLocals(box, 'joined');
  },
);

testWith('gdb', 'dwz')('dwz takes the debug file of a split', () => {
  const box = new Sandbox();
  box.sh(`
    g++ -g main.cc shapes.cc -o app
    dbgtool split app
    dwz app.debug
    dbgtool link app app.debug
  `);
  expectGdbShowsLocals(box, 'app');
  expect(box.json('unstrip app -o joined')).toMatchObject({
    exact: false,
    reason: expect.stringContaining('rewritten'),
  });
});

testWith('gdb', 'xz')('with only MiniDebugInfo, a backtrace names static functions', async () => {
  const box = new Sandbox();
  box.sh('gcc -g -rdynamic hello.c -o app');
  await splitAndCheck(box, 'app', { miniDebugInfo: true });
  box.sh(`
    rm app.debug
    objcopy --dump-section .gnu_debugdata=mini.xz app /dev/null
    xz -d mini.xz
  `);
  expect(gdb(box, 'app', ['break checkpoint', 'run', 'bt'])).toMatch(/#1 .* in compute \(\)/);
  expect(symbols(box.path('mini')).join('\n')).not.toMatch(/^(main|limit) /m);
  expect(box.json('info app').files[0].hasMiniDebugInfo).toBe(true);
});
