import { tableOfSection } from '../../src/dwarf/call-frames/table';
import { bytes, section, withLength } from '../helpers/dwarf';

/** Code is aligned to 1 and data to -8. The CFA is r7 + 8, and the return address, r16, lies just below it. */
const CIE = withLength(`ffffffff 01 '' 01 78 10  0c0708 9001`);
const fde = (instructions, start = '0010') =>
  withLength(`00000000 ${start}000000000000 0001000000000000 ${instructions}`);
const tableOf = (text) => tableOfSection(section(text, { name: '.debug_frame' }));
const rulesAt = (instructions, offset = 0xff) => tableOf(CIE + fde(instructions))(0x1000 + offset);

test.each([
  [0, 8n],
  [1, 16n],
  [0x10, 16n],
  [0x11, 24n],
])('a row holds from its address up to the next row (at +%i)', (offset, cfaOffset) => {
  expect(rulesAt('41 0e10  0210 0e18', offset).cfa).toEqual({ register: 7, offset: cfaOffset });
});

test.each([
  ['def_cfa_register keeps the offset', '0d06', { register: 6, offset: 8n }],
  ['def_cfa_sf is factored', '12 06 7e', { register: 6, offset: 16n }],
  ['def_cfa_offset_sf is factored', '13 7d', { register: 7, offset: 24n }],
  ['def_cfa replaces an expression', '0f 01 30  0c0610', { register: 6, offset: 16n }],
  ['restore_state brings back the CFA', '0a 0e20 0b', { register: 7, offset: 8n }],
])('%s', (_, instructions, cfa) => expect(rulesAt(instructions).cfa).toEqual(cfa));

test.each([
  ['offset', '8302', { kind: 'offset', offset: -16n }],
  ['offset_extended_sf', '11 03 7e', { kind: 'offset', offset: 16n }],
  ['val_offset', '14 03 02', { kind: 'val-offset', offset: -16n }],
  ['register', '09 03 05', { kind: 'register', register: 5 }],
  ['undefined', '07 03', { kind: 'undefined' }],
  ['expression', '10 03 02 7708', { kind: 'expression', code: bytes('7708') }],
  ['same_value', '8302 08 03', undefined],
  ['restore', '8302 c3', undefined],
  ['restore_state', '8302 0a 8305 0b', { kind: 'offset', offset: -16n }],
  ['GNU_args_size', '2e 10 8302', { kind: 'offset', offset: -16n }],
])('the rule for a register after %s', (_, instructions, rule) => {
  expect(rulesAt(instructions).registers.get(3)).toEqual(rule);
});

test('restore brings back the rule of the CIE', () => {
  expect(rulesAt('9005 d0').registers.get(16)).toEqual({ kind: 'offset', offset: -8n });
});

test('entries may come in any order, and those of dropped functions do not count', () => {
  const table = tableOf(CIE + fde('0e30', '0030') + fde('0e40', '0000') + fde('0e10', '0010'));
  const found = [0x10, 0xfff, 0x1000, 0x1100, 0x30ff].map((address) => table(address)?.cfa.offset);
  expect(found).toEqual([undefined, undefined, 16n, undefined, 48n]);
});

test.each([
  ['an unknown instruction', CIE + fde('3f')],
  ['more states than any function remembers', CIE + fde('0a'.repeat(1000))],
  ['an entry that is too long', `${CIE} ff000000 00000000`],
  ['an unknown version', CIE.replace('ffffffff 01', 'ffffffff 09') + fde('')],
])('a table with %s is malformed', (_, text) => {
  expect(() => tableOf(text)(0x1000)).toThrow(expect.objectContaining({ code: 'malformed' }));
});
