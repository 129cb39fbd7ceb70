import { evaluate } from '../../src/dwarf/expression';
import { BIG, bytes, LITTLE } from '../helpers/dwarf';

/** Register N holds N * 0x100, and each address holds its own double. */
const context = (format) => ({
  format,
  bias: 0x7000n,
  register: (number) => BigInt(number * 0x100),
  load: (address, size) => BigInt.asUintN(8 * size, 2n * address),
});
const MINUS_ONE = 2n ** 64n - 1n;

test.each([
  ['a literal', '35', 5n],
  ['an address, which moves with the module', '03 1000000000000000', 0x7010n],
  ['a signed constant', '09 ff', MINUS_ONE],
  ['LEB128 constants', '10 8001  11 7f  22', 127n],
  ['a register plus an offset', '77 78', 0x6f8n],
  ['a register above 31', '92 41 08', 0x4108n],
  ['a load', '77 00 06', 0xe00n],
  ['a load of one byte', '77 21 94 01', 0x42n],
  ['a subtraction', '37 32 1c', 5n],
  ['a division, which is signed', '09 f8 32 1b', MINUS_ONE - 3n],
  ['a logical shift', '09 ff 08 3c 25', 15n],
  ['an arithmetic shift', '09 ff 08 3c 26', MINUS_ONE],
  ['a shift by more than the width', '31 0c ffffff7f 24', 0n],
  ['a comparison, which is signed', '09 ff 30 2d', 1n],
  ['swap', '31 32 16', 1n],
  ['rot', '31 32 33 17 13 13', 3n],
  ['pick', '31 32 33 15 02', 1n],
  ['a branch that is taken', '35 31 28 0100 36', 5n],
  ['a branch that is not taken', '35 30 28 0100 36', 6n],
])('%s', (_, code, value) => expect(evaluate(bytes(code), context(LITTLE))).toBe(value));

test('values wrap at the size of an address, and operands follow the byte order', () => {
  expect(evaluate(bytes('30 0a 0102 1c'), context(BIG))).toBe(0x100000000n - 0x102n);
});

test('the initial value is on the stack at the start', () => {
  expect(evaluate(bytes('23 08'), context(LITTLE), 0x100n)).toBe(0x108n);
});

test.each([
  ['2f fdff', 'does not end'],
  ['2f 00ff', 'cut short'],
  ['0c 01', 'cut short'],
  ['31 22', 'takes more from its stack'],
  ['31 30 1b', 'divides by zero'],
  ['31 94 03', 'a value of 3 bytes'],
  ['50', 'the operation 0x50'],
])('the expression %s is refused', (code, reason) => {
  expect(() => evaluate(bytes(code), context(LITTLE))).toThrow(reason);
});
