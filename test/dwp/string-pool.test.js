import fc from 'fast-check';
import { SLACK, StringPool } from '../../src/dwp/string-pool';

function check(strings) {
  const pool = new StringPool('out.dwp');
  const input = Buffer.from(`${strings.join('\0')}\0${'\0'.repeat(SLACK)}`, 'latin1');
  const view = new DataView(input.buffer, input.byteOffset, input.length);
  let at = 0;
  const offsets = strings.map(({ length }) => pool.intern(view, (at += length + 1) - length - 1));
  const section = Buffer.concat([...pool.chunks()]).toString('latin1');
  expect(section === [...new Set(strings)].map((text) => `${text}\0`).join('')).toBe(true);
  expect(offsets.every((offset, index) => section.startsWith(`${strings[index]}\0`, offset))).toBe(true);
}

test('each distinct string is kept once, in the order of first use', () => {
  fc.assert(
    fc.property(
      fc.array(fc.string({ unit: fc.constantFrom('a', '\x01', '\x80', '\xff'), maxLength: 9 }), {
        minLength: 1,
        maxLength: 60,
      }),
      check,
    ),
  );
});

test('a wrong guess at the next string is seen, also where its bytes are NaN as a float', () => {
  const long = [
    'abcdefghijklmnop',
    'abcdefghijklmnoq',
    'abcdefgh',
    'abcdefg',
    '',
    '\xff'.repeat(20),
    '\xff'.repeat(21),
  ];
  fc.assert(fc.property(fc.array(fc.constantFrom(...long), { minLength: 20, maxLength: 60 }), check));
});

test('it outgrows its first table and its first page', () => {
  const strings = Array.from({ length: 60_000 }, (_, index) => String(index).padEnd(300, '.'));
  check([...strings, 'x'.repeat(17 << 20), ...strings]);
});
