import fc from 'fast-check';
import { linesOf, multiline, withPlainLineBreaks } from '../../src/base/multiline';
import { decodeName, encodeName, parseJson, wellFormed } from '../../src/base/names';

const TWO_LINES = multiline('a', 'b');

test('a nested array is indented', () => {
  expect(linesOf(multiline('a', ['b', ['c']], 'd'))).toEqual(['a', '  b', '    c', 'd']);
});

test('no bytes decode to a name that starts a line', () => {
  const piece = fc.oneof(
    fc.uint8Array({ maxLength: 3 }),
    fc.constantFrom(Buffer.from('\n'), Buffer.from('🐊'), Buffer.from('edb08a', 'hex'), encodeName(TWO_LINES)),
  );
  fc.assert(fc.property(fc.array(piece), (pieces) => linesOf(decodeName(Buffer.concat(pieces))).length === 1));
});

test('a string in a JSON file cannot start a line', () => {
  const { path } = parseJson(JSON.stringify({ path: TWO_LINES }));
  expect(linesOf(path)).toHaveLength(1);
});

test('making a name well-formed keeps its characters and its bytes that are not UTF-8', () => {
  const name = decodeName(Buffer.concat([Buffer.from('\n🐊'), Buffer.of(0xff)]));
  expect(wellFormed(name)).toBe(name);
});

test('a result gets plain newlines at any depth, and keeps its other values', () => {
  const result = { files: [{ problems: [TWO_LINES], size: 1, debugFile: null }] };
  expect(withPlainLineBreaks(result)).toEqual({ files: [{ problems: ['a\nb'], size: 1, debugFile: null }] });
});
