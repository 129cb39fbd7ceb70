import { readAranges } from '../../src/dwarf/aranges';
import { Dwarf } from '../../src/dwarf/dwarf';
import { rangesOf } from '../../src/dwarf/ranges';
import { dwarf, section, sections, unit4, unit5, withLength } from '../helpers/dwarf';

const spell = (ranges) => ranges.map(({ start, end }) => `${start.toString(16)}-${end.toString(16)}`).join(' ');
const ofRoot = ({ units: [unit] }) => spell(rangesOf(unit, unit.root));

test('high_pc is an address or a length, by its form', () => {
  expect(ofRoot(dwarf({ abbrev: '01 11 00 1101 1201 0000', info: unit4('01 00100000 10100000') }))).toBe('1000-1010');
  expect(ofRoot(dwarf({ abbrev: '01 11 00 1101 1206 0000', info: unit4('01 00100000 10100000') }))).toBe('1000-2010');
});

const LOW_PC_AND_RANGES = '01 11 00 1101 5517 0000';

test('a list before DWARF 5', () => {
  const ranges = `
    10000000 20000000   # from the unit's low_pc
    01000000 01000000   # what a linker leaves of dropped code
    ffffffff 00500000   # a new base
    00000000 08000000
    00000000 00000000
    30000000 40000000   # another list`;
  expect(ofRoot(dwarf({ abbrev: LOW_PC_AND_RANGES, info: unit4('01 00100000 00000000'), ranges }))).toBe(
    '1010-1020 5000-5008',
  );
});

test("a kernel's list has whole addresses, from a base of zero", () => {
  const texts = {
    abbrev: LOW_PC_AND_RANGES,
    info: unit4('01 0000000000000000 00000000', '08'),
    ranges: `01000000000000c0 03000000000000c0  ${'00'.repeat(16)}`,
  };
  expect(ofRoot(dwarf(texts, { origin: 0xc0000000 }))).toBe('1-3');
});

test('every kind of entry in DWARF 5, through an index', () => {
  const texts = {
    abbrev: '01 11 00  1101 5523 7317 7417  0000', // low_pc, ranges by index, addr_base, rnglists_base
    info: unit5('01  00100000 01 08000000 0c000000'),
    addr: withLength('0500 04 00  00200000 00300000'),
    rnglists: withLength(`0500 04 00 02000000  08000000 09000000
      00                      # list 0
      04 01 02                # offset_pair
      01 01  04 01 02         # base_addressx
      05 00400000  04 01 02   # base_address
      02 00 01                # startx_endx
      03 01 10                # startx_length
      06 00500000 08500000    # start_end
      07 00600000 8001        # start_length
      00`),
  };
  expect(ofRoot(dwarf(texts))).toBe('1001-1002 3001-3002 4001-4002 2000-3000 3000-3010 5000-5008 6000-6080');
});

test("a split unit of DWARF 4 has its lists and addresses in the skeleton's file", () => {
  const [skeleton] = dwarf({
    abbrev: '01 11 00  1101 b24217 b34217  0000', // low_pc, GNU_ranges_base, GNU_addr_base
    info: unit4('01  00100000 08000000 04000000'),
    addr: 'ffffffff 00700000',
    ranges: '00000000 00000000  10000000 20000000 00000000 00000000',
  }).units;
  const split = sections({
    abbrev: '01 11 01 0000  02 2e 00 5517 0000  03 2e 00 11813e 120b 0000', // ranges; low_pc by index and high_pc
    info: unit4('01  02 00000000  03 00 04  00'),
  });
  const [unit] = new Dwarf(split, { skeleton }).units;
  expect([0x0c, 0x11].map((offset) => spell(rangesOf(unit, unit.entriesAt(offset).readNext())))).toEqual([
    '1010-1020',
    '7000-7004',
  ]);
});

test('.debug_aranges is padded to a pair, and goes on after the zeros of dropped code', () => {
  const set = withLength(
    '0200 44000000 04 00  00000000  00100000 10000000  00000000 00000000  00200000 01000000  00000000 00000000',
  );
  const listed = [...readAranges(section(set + set))].map(({ unitOffset, ranges }) => [unitOffset, spell(ranges)]);
  expect(listed).toEqual([0, 1].map(() => [0x44, '1000-1010 2000-2001']));
});
