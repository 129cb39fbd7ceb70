import { exidxTable } from '../../src/unwind/arm-exidx';
import { section } from '../helpers/dwarf';

/** The index is at 0, and has one function at 0x1000. The words after its entry start at 8. */
function rulesOf(...words) {
  const index = { ...section(Buffer.alloc(8), { name: '.ARM.exidx' }), address: 0 };
  const rules = exidxTable(index, (address) => [0x1000, ...words][address / 4])(0x1004);
  const saved = Array.from(rules?.registers ?? [], ([number, { offset }]) => ` r${number}@${offset}`);
  return rules && `r${rules.cfa.register}+${rules.cfa.offset}${saved.join('')}`;
}

test.each([
  ['a leaf', [0x80b0b0b0], 'r13+0'],
  ['pop {r4, r5, lr} after 8 bytes of locals', [0x8001a9b0], 'r13+20 r4@-12 r5@-8 r14@-4'],
  ['a mask of registers', [0x808408b0], 'r13+8 r7@-8 r14@-4'],
  ['a frame pointer', [0x809740a8], 'r7+4 r4@-8 r14@-4'],
  ['a large frame', [0x80b28101], `r13+${0x204 + 4 * 129}`],
  ['VFP registers', [0x80c981b0], 'r13+16'],
  ['the long compact model', [4, 0x8101b108, 0x8400b0b0], 'r13+8 r3@-8 r14@-4'],
  ['the generic model', [4, 0x100, 0x0001a8b0], 'r13+16 r4@-8 r14@-4'],
  ['a function that cannot be unwound', [1], undefined],
  ['the instruction that refuses to unwind', [0x808000b0], undefined],
])('%s', (_, words, expected) => expect(rulesOf(...words)).toBe(expected));

test('an unknown instruction is named', () => expect(() => rulesOf(0x80ffb0b0)).toThrow('the instruction 0xff'));
