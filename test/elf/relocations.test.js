import { readRelocations, renumberRelocations } from '../../src/elf/relocations';
import { Format } from '../../src/elf/format';
import { EM, SHT } from '../../src/elf/constants';
import { newSection } from '../../src/elf/model';
import { literal } from '../../src/io/extent';
import { BufferSource } from '../../src/io/source';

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
