// Sound DWARF that is out of the ordinary, as packaging, packing and verifying meet it.
import { listSources } from '../../src/bundle/sources';
import { mayHaveSkeletons } from '../../src/dwarf/skeleton-signs';
import { readSkeletons } from '../../src/dwarf/survey';
import { readElf } from '../../src/elf/read';
import { dwp, pack, verify } from '../../src/index';
import { BufferSource } from '../../src/io/source';
import { Sandbox } from '../helpers/sandbox';
import { gdb16, testWith } from '../helpers/tools';

let box;
beforeEach(() => (box = new Sandbox()));

const open = (name) => readElf(new BufferSource(box.path(name), box.read(name)));

testWith('clang-22').each([
  '-Wa,--crel,--allow-experimental-crel',
  '--target=mipsel-linux-gnu',
  '--target=i386-linux-gnu',
])("an object's string offsets come through its relocations (%s)", async (flag) => {
  box.sh(`clang-22 -g -gsplit-dwarf ${flag} -c bare.c`);
  expect(await readSkeletons(open('bare.o'))).toMatchObject([{ name: 'bare.dwo', directory: box.dir }]);
});

testWith('clang-22').each(['-gdwarf-4', '-gdwarf-5', '-gdwarf-5 -gz'])(
  'a skeleton needs no addresses (%s)',
  async (flags) => {
    box.write('types.c', 'struct spare { long value; };');
    box.sh(
      `clang-22 ${flags} -glldb -gsplit-dwarf -fno-eliminate-unused-debug-types -c types.c && clang-22 -g -c bare.c`,
    );
    expect(await readSkeletons(open('types.o'))).toMatchObject([{ name: 'types.dwo' }]);
    expect([open('types.o'), open('bare.o')].map(mayHaveSkeletons)).toEqual([true, false]);
  },
);

testWith('gdb-16')('a package keeps the 8-byte string offsets of 64-bit DWARF in a 32-bit file', async () => {
  box.sh(`for name in one two; do echo "struct $name { long in_$name; } the_$name;" > $name.c; done
    gcc -m32 -gdwarf-4 -gdwarf64 -gsplit-dwarf -c one.c two.c && ld -m elf_i386 -shared one.o two.o -o lib.so`);
  await dwp({ executables: [box.path('lib.so')] });
  expect(box.sh(`rm *.dwo && '${gdb16()}' -nx -batch -ex 'ptype the_one' -ex 'ptype the_two' lib.so`)).toMatch(
    /in_one;[^]*in_two;/,
  );
});

testWith('clang-22', 'gdb-16').each([
  'gcc -g',
  'gcc -gdwarf-4 -ffile-prefix-map="${PWD%/*}"=.',
  'gcc -g -ffile-prefix-map="$PWD"=.',
  'clang-22 -gdwarf-4 -fdebug-prefix-map="$PWD"=',
])('gdb lists the packed sources of a build in its own directory (%s)', async (compile) => {
  box.sh(
    `mkdir -p project/{src,build} x && mv hello.c project/src && cd project/build && ${compile} ../src/hello.c -o ../../app && rmdir ../build`,
  );
  await pack({ files: [box.path('app')], sources: box.path('project'), output: box.path('out.tar') });
  const gdb = `'${gdb16()}' -nx -batch -iex "set debug-file-directory $PWD/x/usr/lib/debug" -ex 'directory x/usr/src/debug'`;
  expect(box.sh(`strip app && rm -r project && tar xf out.tar -C x && ${gdb} -ex 'list main' app`)).toMatch(
    /int main\(/,
  );
});

testWith()('a source is listed under the path that a debugger asks for', async () => {
  box.sh('mkdir build && cd build && gcc -g ../hello.c -o ../app');
  expect(await listSources({ debug: open('app') }, box.dir)).toEqual([
    { path: `${box.dir}/build/../hello.c`, file: box.path('hello.c') },
  ]);
});

testWith('gdb-16')("verify knows that gdb cannot read gcc's split units of LTO, loose or packaged", async () => {
  box.sh('gcc -g -flto -gsplit-dwarf hello.c -o app');
  expect(box.try(`'${gdb16()}' -nx -batch -ex 'info scope main' app`).stderr).toMatch(/Cannot find DIE at 0x0/);
  const refusal = { ok: false, files: [{ problems: [expect.stringMatching(/ltrans.dwo[^]*without -gsplit-dwarf/)] }] };
  expect(await verify({ files: [box.path('app')] })).toMatchObject(refusal);
  await dwp({ executables: [box.path('app')] });
  box.sh('rm *.dwo');
  expect(await verify({ files: [box.path('app')] })).toMatchObject(refusal);
});
