/** Parses the types that the language itself provides (ABI 5.1.5.2). They are not candidates for substitution. */
import { giveUp } from '../limits';
import { identifier, type Node } from '../tree';
import { isDigit } from './cursor';
import type { Parser } from './parser';

const NAMES = {
  v: 'void',
  w: 'wchar_t',
  b: 'bool',
  c: 'char',
  a: 'signed char',
  h: 'unsigned char',
  s: 'short',
  t: 'unsigned short',
  i: 'int',
  j: 'unsigned int',
  l: 'long',
  m: 'unsigned long',
  x: 'long long',
  y: 'unsigned long long',
  n: '__int128',
  o: 'unsigned __int128',
  f: 'float',
  d: 'double',
  e: 'long double',
  g: '__float128',
  z: '...',
  Dd: 'decimal64',
  De: 'decimal128',
  Df: 'decimal32',
  Dh: 'half',
  Di: 'char32_t',
  Ds: 'char16_t',
  Du: 'char8_t',
  Da: 'auto',
  Dc: 'decltype(auto)',
  Dn: 'decltype(nullptr)',
};

const BUILTIN_TYPES = new Map<string, Node>(
  Object.entries(NAMES).map(([code, text]) => [code, { kind: 'builtin', text }]),
);

/** Reads a <builtin-type> if one comes next. */
export function parseBuiltinType(parser: Parser): Node | undefined {
  const code = parser.peek() === 'D' ? parser.peekCode() : parser.peek();
  const type = BUILTIN_TYPES.get(code);
  if (type) parser.skip(code.length);
  return type ?? (code === 'DF' ? parseFloatingType(parser) : undefined);
}

/** DF <bits number> _ is `_FloatN`, DF <bits number> x is `_FloatNx`, and DF16b is `std::bfloat16_t`. */
function parseFloatingType(parser: Parser): Node {
  if (parser.accept('DF16b')) return { kind: 'builtin', text: 'std::bfloat16_t' };
  parser.expect('DF');
  const bits = parser.count();
  return { kind: 'builtin', text: `_Float${bits}${parser.accept('_') ? '' : parser.accept('x') ? 'x' : giveUp()}` };
}

/** Reads the size of an array, a vector or a `_BitInt`: (<number> | <expression>) _ */
export function parseSize(parser: Parser): Node {
  const size = isDigit(parser.peek()) ? identifier(parser.integer()) : parser.expression();
  parser.expect('_');
  return size;
}
