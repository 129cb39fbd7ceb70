import fc from 'fast-check';
import { toAddress } from '../../src/dwarf/addresses';
import { Cursor } from '../../src/dwarf/cursor';
import { RangeMap } from '../../src/dwarf/range-map';
import { BIG, section } from '../helpers/dwarf';

const over = (text, options) => new Cursor(section(text, options));

test.each([
  ['02', 2, 2],
  ['7e', 126, -2],
  ['ff 00', 127, 127],
  ['81 7f', 16257, -127],
  ['80 01', 128, 128],
  ['80 80 80 80 10', 2 ** 32, 2 ** 32],
  ['81 80 80 00', 1, 1],
])('the LEB128 %s is %d, or with a sign %d', (text, unsigned, signed) => {
  expect([over(text).uleb(), over(text).sleb()]).toEqual([unsigned, signed]);
});

test('numbers follow the byte order, and an object adds its addends', () => {
  expect([over('010203').number(3), over('010203', { format: BIG }).number(3)]).toEqual([0x030201, 0x010203]);
  expect(over('10000000', { addends: new Map([[0, 5]]) }).offset(4)).toBe(0x15);
});

test('addresses far above 2^53 stay apart', () => {
  const cursor = over('01000000 000000c0  02000000 000000c0', { origin: 0xc0000000 });
  expect([cursor.address(8), cursor.address(8)]).toEqual([1, 2]);
  expect(toAddress(0xc000000000000002n, 0xc0000000)).toBe(2);
});

test('a length confines the cursor, in 32-bit and in 64-bit DWARF', () => {
  for (const [text, offsetSize] of [
    ['01000000 aa bb', 4],
    ['ffffffff 0100000000000000 aa bb', 8],
  ]) {
    const cursor = over(text);
    expect([cursor.enterUnit(), cursor.byte()]).toEqual([offsetSize, 0xaa]);
    expect(() => cursor.byte()).toThrow(/cut short/);
  }
});

test.each([
  ['80 80', 'uleb', /a number has no end/],
  ['61 62', 'string', /a string has no end/],
  ['09000000 00', 'enterUnit', /runs past the end/],
])('%s is no %s', (text, method, message) => expect(() => over(text)[method]()).toThrow(message));

test('whatever way it moves, it reads what is there', () => {
  const data = Buffer.from(Array.from({ length: 300_000 }, (_, at) => (at % 7001 === 7000 ? 0 : 1 + (at % 113))));
  const move = fc.tuple(fc.constantFrom('seek', 'back', 'skip', 'string'), fc.oneof(fc.nat(3000), fc.nat(90_000)));
  const check = (moves) => {
    const cursor = over(data);
    for (const [kind, amount] of moves) {
      const from = cursor.position;
      if (kind === 'seek' || from > 200_000) cursor.seek(amount);
      else if (kind === 'back') cursor.seek(Math.max(0, from - amount));
      else if (kind === 'skip') cursor.skip(amount);
      else expect(cursor.string()).toBe(data.toString('latin1', from, data.indexOf(0, from)));
      expect(data.readUInt32LE(cursor.position)).toBe(cursor.number(4));
    }
  };
  fc.assert(fc.property(fc.array(move, { minLength: 20, maxLength: 40 }), check), { seed: 1, numRuns: 40 });
});

test('a map of ranges gives the lowest live value, before and after it sorts itself', () => {
  const isLive = ({ start }) => start % 5 !== 0;
  const check = (triples) => {
    const ranges = triples.map(([start, size, value]) => ({ start, end: start + size, value }));
    const map = new RangeMap(isLive);
    for (const range of ranges) map.add(range, range.value);
    const addresses = Array.from({ length: 200 }, (_, index) => (index * 37) % 130);
    const holding = (at) => ranges.filter((range) => isLive(range) && range.start <= at && at < range.end);
    expect(addresses.map((at) => map.lowest(at, 2) ?? Infinity)).toEqual(
      addresses.map((at) =>
        Math.min(
          ...holding(at)
            .map(({ value }) => value)
            .filter((value) => value > 2),
        ),
      ),
    );
  };
  const triple = fc.tuple(fc.nat(100), fc.nat(25), fc.nat(20));
  fc.assert(fc.property(fc.array(triple, { minLength: 16, maxLength: 40 }), check), { seed: 1, numRuns: 20 });
});
