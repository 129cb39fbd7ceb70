// Reading the skeleton units that name .dwo files, from compiler output that is out of the ordinary.
import { mayHaveSkeletons } from '../../src/dwarf/skeleton-signs';
import { readSkeletons } from '../../src/dwarf/survey';
import { readElf } from '../../src/elf/read';
import { BufferSource } from '../../src/io/source';
import { Sandbox } from '../helpers/sandbox';
import { testWith } from '../helpers/tools';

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
    box.sh(`
      clang-22 ${flags} -glldb -gsplit-dwarf -fno-eliminate-unused-debug-types -c types.c
      clang-22 -g -c bare.c
    `);
    expect(await readSkeletons(open('types.o'))).toMatchObject([{ name: 'types.dwo' }]);
    expect([open('types.o'), open('bare.o')].map(mayHaveSkeletons)).toEqual([true, false]);
  },
);
