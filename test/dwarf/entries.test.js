import { DW_AT, DW_FORM } from '../../src/dwarf/constants';
import { Cursor } from '../../src/dwarf/cursor';
import { Dwarf } from '../../src/dwarf/dwarf';
import { readValue, skipValue } from '../../src/dwarf/forms';
import { Names } from '../../src/dwarf/names';
import { Scopes } from '../../src/dwarf/scopes';
import { unitHeadersIn } from '../../src/dwarf/unit-header';
import { BIG, bytes, dwarf, section, sections, unit5 } from '../helpers/dwarf';

test.each([
  ['DWARF 2', '08000000 0200 10000000 04  00', {}, { version: 2, addressSize: 4, rootOffset: 11 }],
  ['big-endian', '00000008 0004 00000010 08  00', { format: BIG }, { version: 4, addressSize: 8, rootOffset: 11 }],
  ['64-bit', 'ffffffff 0d00000000000000 0500 01 08 1000000000000000  00', {}, { offsetSize: 8, rootOffset: 24 }],
  ['a skeleton', '11000000 0500 04 08 10000000 0102030405060788  00', {}, { id: 0x8807060504030201n, rootOffset: 20 }],
  ['after padding', '00000000  08000000 0300 10000000 04  00', {}, { offset: 4, size: 12 }],
])('a unit header: %s', (_, text, options, expected) => {
  expect([...unitHeadersIn(section(text, options))]).toMatchObject([{ abbreviationsOffset: 0x10, ...expected }]);
});

test('a damaged header costs only its own unit, if asked', () => {
  const info = section('08000000 0900 00000000 04 00  08000000 0400 00000000 04 00');
  expect(() => [...unitHeadersIn(info)]).toThrow(/unknown DWARF version 9/);
  const errors = [];
  expect([...unitHeadersIn(info, { onDamage: (error) => errors.push(error) })]).toMatchObject([{ offset: 12 }]);
  expect(errors).toHaveLength(1);
});

test.each(
  [
    ['addr', '3412', 0x1234],
    ['data8', '0100000000000080', 0x8000000000000001n],
    ['sdata', '7f', -1],
    ['strx3', '010203', 0x030201],
    ['strp', '0100000000000000', 1],
    ['string', "'ab'", 'ab'],
    ['ref_udata', '8001', 128],
    ['flag_present', '', undefined],
    ['block1', '02 aabb', undefined],
    ['block2', '0100 aa', undefined],
    ['block4', '01000000 aa', undefined],
    ['exprloc', '01 9c', undefined],
    ['data16', '00'.repeat(16), undefined],
    ['indirect', '05 3412', 0x1234],
    ['ref_addr', '0700000000000000', 7],
    ['ref_addr', '0700', 7, 2],
  ].map((row) => [...row, 5].slice(0, 4)),
)('the form %s reads and skips %s', (name, text, data, version) => {
  const encoding = { version, offsetSize: 8, addressSize: 2 };
  const [reader, skipper] = [0, 1].map(() => new Cursor(section(`${text} ff`)));
  expect(readValue(reader, DW_FORM[name], encoding).data).toBe(data);
  skipValue(skipper, DW_FORM[name], encoding);
  expect([reader.position, skipper.position]).toEqual([bytes(text).length, bytes(text).length]);
});

describe('functions and inlined calls', () => {
  const abbrev = `
    01 11 01  0000                             # compile_unit
    02 2e 01  0308 1101 120b 0111  0000        # subprogram: name, low_pc, high_pc, sibling
    03 1d 01  3111 1101 120b 5921 2a  0000     # inlined_subroutine: abstract_origin, low_pc, high_pc, call_line = 42
    04 0b 01  0000                             # lexical_block
    05 2e 00  4710  0000                       # subprogram: specification in any unit
    06 2e 00  0308 6e08  0000                  # subprogram: name, linkage_name
    07 2e 00  0308 1101 120b  0000             # subprogram: name, low_pc, high_pc
    08 2e 00  31 a03e  0000                    # subprogram: abstract_origin in the alt file
    00`;
  const info =
    unit5(`01
      05 4b000000                              # 0x0d: refers to the next unit
      02 'f' 00100000 40 36                    # 0x12: 0x1000 to 0x1040
        04
          03 0d 10100000 20                    # 0x1010 to 0x1030
            03 36 18100000 04 00               # 0x1018 to 0x101c
          00
        00
        07 'g' 00200000 10                     # 0x2000, within f
      00
      08 0d000000                              # 0x36
      00 00 00`) + unit5(`01  06 'h' '_Z1hv'  00`);
  const alt = sections({ abbrev, info: unit5(`01  06 'k' ''  00`) });

  function namesAt(address, options = { alt }, isLive = () => true) {
    const all = dwarf({ abbrev, info }, options);
    const [unit] = all.units;
    return new Scopes(unit, isLive).at(address).map((scope) => {
      const { linkageName, name } = new Names().of(all, unit, scope);
      return [linkageName ?? name, scope.get(DW_AT.call_line)?.data];
    });
  }

  it('follows names across units and into the alt file', () => {
    expect(namesAt(0x1018)).toEqual([
      ['f', undefined],
      ['_Z1hv', 42],
      ['k', 42],
    ]);
    expect([0x100f, 0x1010, 0x101c, 0x1030, 0x1040].map((at) => namesAt(at).length)).toEqual([1, 2, 2, 1, 0]);
  });

  it('lacks only the name without the alt file', () => expect(namesAt(0x1018, {}).at(-1)).toEqual([undefined, 42]));

  it('finds a function that the short cut to a sibling passes', () =>
    expect(namesAt(0x2000)).toEqual([['g', undefined]]));

  it('has no calls in a function that was dropped', () => expect(namesAt(0x1018, {}, () => false)).toEqual([]));

  it('comes out of a loop of references, and refuses a sibling that points back', () => {
    const loop = new Dwarf(sections({ abbrev, info: unit5('01  05 0d000000  00') }));
    const [unit] = loop.units;
    expect(new Names().of(loop, unit, unit.entriesAt(0x0d).readNext())).toEqual({});
    const [backward] = dwarf({ abbrev, info: unit5(`01  02 'f' 00100000 40 0d  00 00`) }).units;
    expect(() => new Scopes(backward, () => true)).toThrow(/sibling/);
  });
});
