import fc from 'fast-check';
import { OFFSET_RANGE, withDistinctLowBits } from '../../src/dwp/large';
import { rewriteOffsets, widened } from '../../src/dwp/string-offsets';
import { SLACK } from '../../src/dwp/string-pool';
import { Format } from '../../src/elf/format';
import { BufferSource } from '../../src/io/source';

const GIB = 2 ** 30;
const unitsOf = (sizes) => sizes.map((size, number) => ({ size, number }));

describe('DWARF 4 units', () => {
  test('keep their order if no two start at the same low bits', () => {
    const units = unitsOf([3 * GIB, 2 * GIB, 10, 20]);
    expect(withDistinctLowBits(units)).toEqual(units);
  });

  test('change places if one would start at exactly 4 GiB', () => {
    expect(withDistinctLowBits(unitsOf([3 * GIB, GIB, 10])).map(({ number }) => number)).toEqual([0, 2, 1]);
  });

  test('are all kept, at distinct low bits, in any order that is found', () => {
    const check = (sizes) => {
      const order = withDistinctLowBits(unitsOf(sizes));
      fc.pre(order !== undefined);
      let offset = 0;
      const starts = order.map(({ size }) => ((offset += size) - size) % OFFSET_RANGE);
      expect([new Set(starts).size, new Set(order).size]).toEqual([sizes.length, sizes.length]);
    };
    fc.assert(fc.property(fc.array(fc.constantFrom(GIB, 2 * GIB, 3 * GIB, 8, GIB - 8), { minLength: 1 }), check));
  });
});

test.each([
  [
    'little',
    '0c00000005000000 00000000 02000000',
    'ffffffff1400000000000000 05000000 ffffffff00000000 0100000001000000',
  ],
  ['big', '0000000c00050000 00000000 00000002', 'ffffffff0000000000000014 00050000 00000000ffffffff 0000000100000001'],
])('a %s-endian table is widened for strings past 4 GiB', (order, narrow, wide) => {
  const bytesOf = (digits) => Buffer.from(digits.replaceAll(' ', ''), 'hex');
  const file = { format: new Format(true, order === 'little'), source: new BufferSource('a.dwo', Buffer.alloc(0)) };
  const strings = new DataView(new ArrayBuffer(4 + SLACK));
  const pool = { intern: (_, offset) => OFFSET_RANGE - 1 + offset };
  const table = widened(file, bytesOf(narrow));
  expect(rewriteOffsets(file, bytesOf(narrow), undefined, strings, pool)).toBe(false);
  expect([rewriteOffsets(file, table, undefined, strings, pool), table]).toEqual([true, bytesOf(wide)]);
});
