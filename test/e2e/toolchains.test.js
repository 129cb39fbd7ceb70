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

// Each compiler meets each linker with each flag. The language and the build-id alternate, unless FULL_MATRIX is set.
const MATRIX = Object.values(COMPILERS).flatMap((languages, compiler) =>
  Object.entries(LINKERS).flatMap(([name, linker], position) =>
    FLAGS.filter((flag) => name !== 'gold' || flag !== '-static-pie').flatMap((flag, index) =>
      languages
        .filter((_, language) => process.env.FULL_MATRIX || (compiler + position + index) % 2 === language)
        .map((command) => `${command} ${linker} -g -Wl,--build-id ${flag}`),
    ),
  ),
);

async function splitAndCheck(box, options) {
  const file = box.path('app');
  box.sh('cp app original');
  await split({ files: [file], ...options });
  expect(await verify({ files: [file] })).toMatchObject({ ok: true });
  await unstrip({ file, output: box.path('joined') });
  assertSameFile(box.path('original'), box.path('joined'));
  assertSameProgram(box.path('original'), box.path('app'));
  assertNothingNew(box.path('original'), box.path('app'));
  assertNothingNew(box.path('original'), box.path('app.debug'), USUAL_FOR_DEBUG_FILES);
  expect(sectionNames(box.path('app')).filter((name) => /debug_|symtab/.test(name))).toEqual([]);
}

/** The kinds of things that eu-elflint objects to. */
function lint(box, flags) {
  const lines = box.try(`eu-elflint --gnu-ld -q ${flags}`).stdout.split('\n').filter(Boolean);
  return lines.map((line) => line.replace(/\[ *\d+\]|\b(0x[0-9a-f]+|\d+)\b/g, 'N'));
}

function expectNoNewLint(box) {
  // A static program's IRELATIVE relocations link to .symtab. Once that is gone, by GNU strip too, eu-elflint misses symbol 0.
  const known = [...lint(box, 'original'), "section N '.rela.plt': relocation N: invalid symbol index"];
  expect(lint(box, 'app').filter((line) => !known.includes(line))).toEqual([]);
  expect(lint(box, '-d app.debug').filter((line) => !known.includes(line))).toEqual([]);
}

testWith('g++', 'clang-22', 'ld.lld-22', 'mold', 'multilib', 'qemu-i386', 'gdb', 'lldb-22', 'eu-elflint').each(MATRIX)(
  '%s',
  async (build) => {
    const box = new Sandbox();
    box.sh(`${build} -o app`);
    await splitAndCheck(box);
    expect(runProgram(box, 'app')).toBe('answer 42\n');
    expectGdbShowsLocals(box, 'app');
    expectLldbShowsTypes(box, 'app');
    expectNoNewLint(box);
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
  'a program and an object for %s',
  async (target, emulator) => {
    const box = new Sandbox();
    const link = (object, output) => `ld.lld-22 --build-id -e _start ${object} -o ${output}`;
    box.sh(`clang-22 --target=${target} -g -gdwarf-aranges -O1 -c bare.c -o bare.o && ${link('bare.o', 'app')}`);
    await splitAndCheck(box, { compress: 'zlib' });
    expectNoNewLint(box);
    expect(box.sh('eu-addr2line -e app compute')).toMatch(/bare\.c:\d+/);

    box.sh(
      `dbgtool split bare.o -o small.o --level unneeded && ${link('small.o', 'relinked')} && dbgtool unstrip small.o -o joined.o`,
    );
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
  box.sh(
    `${compile} -c main.cc shapes.cc && dbgtool split main.o shapes.o --level ${level} && ${link} main.o shapes.o -o app`,
  );
  expect(runProgram(box, 'app')).toBe('answer 42\n');
  expect(sectionNames(box.path('shapes.o')).filter((name) => name.includes('debug_'))).toEqual([]);

  expect(box.json('unstrip main.o -o a.o').exact).toBe(false);
  box.sh(`dbgtool unstrip shapes.o -o b.o && ${link} a.o b.o -o joined`);
  expectGdbShowsLocals(box, 'joined');
});

testWith('gdb')('a shared library', () => {
  const box = new Sandbox();
  box.sh(
    'g++ -g -shared -fPIC shapes.cc -o libshapes.so && g++ -g main.cc -L. -lshapes -Wl,-rpath,"$PWD" -o app && dbgtool split app libshapes.so',
  );
  expectGdbShowsLocals(box, 'app');
});

const PEERS = {
  objcopy: 'objcopy --only-keep-debug app app.debug && objcopy --strip-all --add-gnu-debuglink=app.debug app',
  'llvm-objcopy':
    'llvm-objcopy-22 --only-keep-debug app app.debug && llvm-objcopy-22 --strip-all-gnu --add-gnu-debuglink=app.debug app',
  'eu-strip': 'eu-strip -f app.debug app',
};

testWith('gdb', 'llvm-objcopy-22', 'eu-strip').each(
  Object.keys(PEERS).flatMap((peer) => [
    [peer, 'sha1'],
    [peer, 'none'],
  ]),
)('we verify and unstrip what %s split, with build-id %s', (peer, id) => {
  const box = new Sandbox();
  box.sh(`gcc -g hello.c -Wl,--build-id=${id} -o app && cp app original && ${PEERS[peer]} && dbgtool verify app`);
  box.sh('gcc -g hello.c -DFACTOR=5 -Wl,--build-id=none -o other && dbgtool extract other');
  expect(box.try('dbgtool verify app --debug-file other.debug').status).toBe(1);
  box.refuses('dbgtool unstrip app other.debug -o wrong', /other\.debug: is not the debug file of app/);

  expect(box.sh('dbgtool unstrip app -o joined && rm app.debug')).toContain('equivalent');
  expectGdbShowsLocals(box, 'joined');
  expect(symbols(box.path('joined'))).toEqual(symbols(box.path('original')));
  assertNothingNew(box.path('original'), box.path('joined'));
});

testWith('gdb', 'eu-unstrip', 'dwz').each(['none', 'zlib'])(
  'elfutils accepts our pair, compressed with %s',
  (format) => {
    const box = new Sandbox();
    box.sh(`gcc -g hello.c -o app && dbgtool split app --compress ${format}`);
    expect(box.sh('eu-addr2line -f -e app compute')).toMatch(/^compute\n.*hello\.c:\d+/);
    box.sh('eu-unstrip app app.debug -o joined && chmod +x joined && rm app.debug');
    expectGdbShowsLocals(box, 'joined');
  },
);

testWith('gdb', 'dwz')('dwz accepts our debug file', () => {
  const box = new Sandbox();
  box.sh('g++ -g main.cc shapes.cc -o app && dbgtool split app && dwz app.debug && dbgtool link app app.debug');
  expectGdbShowsLocals(box, 'app');
  expect(box.json('unstrip app -o joined')).toMatchObject({
    exact: false,
    reason: expect.stringContaining('rewritten'),
  });
});

testWith('gdb', 'xz')('with only MiniDebugInfo, a backtrace names static functions', async () => {
  const box = new Sandbox();
  box.sh('gcc -g -rdynamic hello.c -o app');
  await splitAndCheck(box, { miniDebugInfo: true });
  box.sh('rm app.debug && objcopy --dump-section .gnu_debugdata=mini.xz app /dev/null && xz -d mini.xz');
  expect(gdb(box, 'app', ['break checkpoint', 'run', 'bt'])).toMatch(/#1 .* in compute \(\)/);
  expect(symbols(box.path('mini')).join('\n')).not.toMatch(/^(main|limit) /m);
  expect(box.json('info app').files[0].hasMiniDebugInfo).toBe(true);
});
