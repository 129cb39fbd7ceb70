import { readElf } from '../../src/elf/read';
import { readRelocations, renumberRelocations } from '../../src/elf/relocations';
import { Format } from '../../src/elf/format';
import { EM, SHT } from '../../src/elf/constants';
import { newSection } from '../../src/elf/model';
import { literal } from '../../src/io/extent';
import { BufferSource } from '../../src/io/source';
import { Sandbox } from '../helpers/sandbox';
import { testWith } from '../helpers/tools';

function table(type, hex, { is64 = true, littleEndian = true, machine = 0 } = {}) {
  const bytes = Buffer.from(hex.replaceAll(' ', ''), 'hex');
  const file = { source: new BufferSource('x.o', bytes), format: new Format(is64, littleEndian), header: { machine } };
  return [file, newSection(1, { name: '.r', type, content: literal(bytes) })];
}

const entry = (offset, symbol, type, addend) => ({ offset, symbol, type, addend });

test.each([
  ['REL, 32 bits', table(SHT.REL, '10000000 02050100', { is64: false }), [entry(16n, 0x105, 2)]],
  [
    'RELA, 32 bits, big-endian',
    table(SHT.RELA, '00000010 00010502 fffffffc', { is64: false, littleEndian: false }),
    [entry(16n, 0x105, 2, -4n)],
  ],
  [
    'RELA',
    table(SHT.RELA, '01000000ffffffff 04000000 07000000 fcffffffffffffff'),
    [entry(0xffffffff00000001n, 7, 4, -4n)],
  ],
  ['MIPS64', table(SHT.REL, '0800000000000000 07000000 00051807', { machine: EM.MIPS }), [entry(8n, 7, 0x051807)]],
  ['CREL', table(SHT.CREL, '16 0f 05 04 7c 8101 7e'), [entry(4n, 5, 4, -4n), entry(68n, 3, 4, -4n)]],
  ['CREL without addends', table(SHT.CREL, '10 07 05 04 0c'), [entry(1n, 5, 4), entry(4n, 5, 4)]],
  [
    'CREL that steps back',
    table(SHT.CREL, '14 29 01 f8ffffffffffffffff0f'),
    [entry(5n, 1, 0, 0n), entry(4n, 1, 0, 0n)],
  ],
])('%s is read and renumbered', (_, [file, section], entries) => {
  expect([...readRelocations(file, section)]).toEqual(entries);
  const renumbered = renumberRelocations(file, section, (symbol) => symbol + 300);
  expect([...readRelocations(file, renumbered)]).toEqual(entries.map((e) => ({ ...e, symbol: e.symbol + 300 })));
});

test('a table that is cut short is malformed', () => {
  for (const cut of [table(SHT.CREL, '16 0f 05 04'), table(SHT.REL, '00')])
    expect(() => [...readRelocations(...cut)]).toThrow(/x.o: .*does not hold whole relocations/);
});

testWith('clang-22', 'ld.lld-22')('objects with CREL are stripped and compared as those with RELA are', () => {
  const box = new Sandbox();
  const source = (calls) => `int puts(const char *), getpid(void);
    __attribute__((section(".extra"))) static int step(void) { return puts("stepped"); }
    int main(void) { ${calls} return step() < 0; }`;
  box.write('one.c', source('getpid(); getppid();'));
  box.write('two.c', source('getppid(); getpid();'));
  box.sh(`clang-22 -g -c -include unistd.h -Wa,--crel,--allow-experimental-crel one.c two.c
    dbgtool-strip --strip-unneeded one.o -o small.o && dbgtool compare one.o small.o
    clang-22 -fuse-ld=lld-22 small.o -o app`);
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
