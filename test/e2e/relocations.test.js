import { SHT } from '../../src/elf/constants';
import { readElf } from '../../src/elf/read';
import { renumberRelocations } from '../../src/elf/relocations';
import { BufferSource } from '../../src/io/source';
import { Sandbox } from '../helpers/sandbox';
import { testWith } from '../helpers/tools';

testWith('clang-22', 'ld.lld-22')('objects with CREL are stripped and compared as those with RELA are', () => {
  const box = new Sandbox();
  const source = (calls) => `int puts(const char *), getpid(void);
    __attribute__((section(".extra"))) static int step(void) { return puts("stepped"); }
    int main(void) { ${calls} return step() < 0; }`;
  box.write('one.c', source('getpid(); getppid();'));
  box.write('two.c', source('getppid(); getpid();'));
  box.sh(`
    clang-22 -g -c -include unistd.h -Wa,--crel,--allow-experimental-crel one.c two.c
    dbgtool-strip --strip-unneeded one.o -o small.o
    dbgtool compare one.o small.o
    clang-22 -fuse-ld=lld-22 small.o -o app
  `);
  expect(box.sh('./app')).toBe('stepped\n');
  expect(box.sh('readelf -sW small.o').match(/ UND $/gm)).toHaveLength(1); // No placeholder for a removed symbol.
  expect(box.try('dbgtool compare one.o two.o')).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/crel.text/),
  });
  box.refuses('dbgtool-objcopy -R .extra one.o', /cannot remove section .extra: .crel/, 1);

  // Encoded again, each table has the very bytes that LLVM gave it.
  const file = readElf(new BufferSource('one.o', box.read('one.o')));
  const tables = file.sections.filter(({ type }) => type === SHT.CREL);
  expect(tables.length).toBeGreaterThan(3);
  for (const section of tables) {
    const { bytes } = renumberRelocations(file, section, (symbol) => symbol).content;
    expect(bytes).toEqual(file.source.read(section.offset, section.content.size));
  }
});
