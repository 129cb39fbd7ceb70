// gdb and lldb must see in a DWP file what they see in the .dwo files that it was made from.
import { dwp, verify } from '../../src/index';
import { gdb, lldb, LLDB_TO_CHECKPOINT, sessions } from '../helpers/debuggers';
import { Sandbox } from '../helpers/sandbox';
import { gdb16, testWith } from '../helpers/tools';

let box;
beforeEach(() => (box = new Sandbox()));
const it = testWith('g++', 'clang-22', 'ld.lld-22', 'gdb', 'gdb-16', 'lldb-22', 'multilib', 'qemu-i386');

const FLAGS = ['-O0', '-O2', '-g3', '-gz', '-fdebug-types-section', '-m32', '-gdwarf64'];
const COMPILERS = {
  gcc: [...FLAGS.map((flag) => `g++ ${flag}`), 'gcc -xc'],
  clang: [
    ...FLAGS.map((flag) => `clang++-22 ${flag}`),
    'clang-22 -xc -O2',
    'clang++-22 -gsplit-dwarf=single',
    'clang++-22 -O1 -flto -fuse-ld=lld',
    'clang++-22 -O1 -flto=thin -fuse-ld=lld',
  ],
};

/** Builds a program in a directory that is named after the command, and returns its path. */
function build(command, version) {
  const directory = command.replace(/[^\w+-]/g, '_');
  const compile = command.replace(' ', ` -gdwarf-${version} -gsplit-dwarf `);
  box.sh(`
    mkdir ${directory}
    cp hello.c main.cc shapes.* ${directory}
  `);
  if (command.includes('-xc'))
    box.sh(`
      cd ${directory}
      ${compile} -c hello.c
      gcc hello.o -o app
    `);
  else
    box.sh(`
      cd ${directory}
      ${compile} -c main.cc shapes.cc
      ${compile} main.o shapes.o -o app
    `);
  return `${directory}/app`;
}

it.each([
  ['gcc', 4],
  ['gcc', 5],
  ['clang', 4],
  ['clang', 5],
])(
  'debuggers show the same types, variables and frames for %s and DWARF %d, with any flags',
  async (compiler, version) => {
    const programs = COMPILERS[compiler].map((command) => build(command, version));
    const debuggers = ['lldb-22', gdb16(), ...(version === 4 ? ['gdb'] : [])];
    // gcc gives each type unit a section of its own, and in a .dwo file debuggers do not read them all.
    const readable = programs.filter((program) => !/^g\+\+.*types-section/.test(program));
    const loose = debuggers.map((name) => sessions(box, name, readable));

    for (const program of programs)
      expect((await dwp({ inputs: [], executables: [box.path(program)] })).indexVersion).toBe(version === 4 ? 2 : 5);
    box.sh('rm -rf */*.o */*.dwo */app_dwo');
    expect(await verify({ files: programs.map((program) => box.path(program)) })).toMatchObject({ ok: true });

    const merged = debuggers.map((name) => sessions(box, name, programs));
    expect(merged).toMatchObject(loose);
    for (const program of programs) {
      const [inLldb, ...inGdbs] = merged.map((outputs) => outputs[program]);
      expect(inLldb).toMatch(/int x;\s+int y;/);
      for (const inGdb of inGdbs) expect(inGdb).toMatch(/#0 .*checkpoint[^]*#\d .*main/);
      if (!readable.includes(program)) expect(inLldb + inGdbs[0]).toMatch(/corner = \(x = 7, y = 6\)[^]*N = 42/);
    }
  },
);

it.each(['g++ -gdwarf-4 -g3', 'g++ -gdwarf-5 -g3', 'clang++-22 -gdwarf-4 -fdebug-macro'])(
  'gdb reads the macros of %s, and lldb still evaluates expressions',
  (compile) => {
    box.sh(`
      ${compile} -gsplit-dwarf -c main.cc shapes.cc
      ${compile} main.o shapes.o -o app
      dbgtool dwp -e app
      rm *.dwo
    `);
    expect(gdb(box, 'app', ['list geometry::compute', 'info macro SIDES'], { executable: gdb16() })).toContain(
      '#define SIDES 4',
    );
    expect(lldb(box, '', ['target create -d app', ...LLDB_TO_CHECKPOINT, 'up', 'expr answer + 1'])).toMatch(/= 43/);
  },
);

testWith(
  'g++',
  'lldb-22',
  'gdb-16',
  '/usr/src/googletest',
)("debuggers show the same for GoogleTest's samples", () => {
  const top = '/usr/src/googletest/googletest';
  const compile = `g++ -g -gsplit-dwarf -I${top} -I${top}/include -c`;
  // The library is there for its size, and takes far longer to compile at -O2.
  box.sh(`
    ${compile} -Og ${top}/src/gtest-all.cc -include ${top}/src/gtest_main.cc
    ${compile} -O2 ${top}/samples/sample{2,2_unittest,3_unittest}.cc
    g++ *.o -o app
  `);
  const commands = ['break MyString::Set', 'run', 'bt', 'ptype MyString', 'ptype testing::TestInfo'];
  const look = () =>
    [
      gdb(box, 'app', commands, { executable: gdb16() }),
      lldb(box, '', ['target create -d app', 'type lookup testing::TestInfo', 'image lookup -v -n MyString::Set']),
    ].map((output) => output.replace(/0x[0-9a-f]+|\d+ ms/g, 'N'));
  const loose = look();
  expect(loose[0]).toMatch(/#\d.* testing::TestInfo::Run [^]*c_string_/);
  box.sh(`
    dbgtool dwp -e app
    rm *.o *.dwo
  `);
  expect(look()).toEqual(loose);
});
