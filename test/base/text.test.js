import fc from 'fast-check';
import { matchAny } from '../../src/base/glob';
import { decodeName, encodeName, printable } from '../../src/base/names';
import { remap } from '../../src/base/prefix-map';

const anyName = fc
  .array(fc.oneof(fc.string({ unit: 'binary' }).map(Buffer.from), fc.uint8Array({ maxLength: 3 })))
  .map((parts) => Buffer.concat(parts));

test('any bytes survive as a name', () => {
  fc.assert(fc.property(anyName, (bytes) => encodeName(decodeName(bytes)).equals(bytes)));
});

test('nothing that a terminal acts on survives `printable`', () => {
  fc.assert(fc.property(anyName, (bytes) => !/[\p{Cc}\p{Cs}\u202a-\u202e]/u.test(printable(decodeName(bytes)))));
});

test.each([
  [['.debug_*'], '.debug_info', true],
  [['.debug_*'], 'xdebug_info', false],
  [['!.debug_line', '.debug_*'], '.debug_line', false],
  [['a?[0-9][!x]'], 'ab3y', true],
  [['a\\*'], 'ab', false],
  [['[]]', '(['], '([', true],
  [['*a*a*a*a*a*a*a*a*a*a*a*a*b'], 'a'.repeat(200), false],
])('%j matching %s is %s', (globs, name, expected) => expect(matchAny(globs)(name)).toBe(expected));

test('a prefix map takes whole components, and its last match wins', () => {
  const map = [
    ['/a', '/x'],
    ['/a/b/', 'y'],
  ];
  expect(['/a/b/c', '/a/c', '/ab'].map((path) => remap(path, map))).toEqual(['y/c', '/x/c', '/ab']);
});
