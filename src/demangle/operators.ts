/** The operators of C++ by their two-letter codes (ABI 5.1.3), which serve in function names and in expressions. */

/** The levels of precedence in C++. A lower level binds more tightly. */
export const PRECEDENCE = {
  primary: 0,
  postfix: 1,
  unary: 2,
  cast: 3,
  memberPointer: 4,
  multiplicative: 5,
  additive: 6,
  shift: 7,
  threeWay: 8,
  relational: 9,
  equality: 10,
  bitAnd: 11,
  bitXor: 12,
  bitOr: 13,
  and: 14,
  or: 15,
  conditional: 16,
  assignment: 17,
  comma: 18,
} as const;

export interface Operator {
  readonly symbol: string;
  /** An expression with an `other` operator has a production of its own in ABI 5.1.6. */
  readonly form: 'prefix' | 'binary' | 'other';
  readonly precedence: number;
}

function group(form: Operator['form'], precedence: number, symbols: Record<string, string>): [string, Operator][] {
  return Object.entries(symbols).map(([code, symbol]) => [code, { symbol, form, precedence }]);
}

export const OPERATORS: ReadonlyMap<string, Operator> = new Map([
  ...group('other', PRECEDENCE.postfix, { cl: '()', ix: '[]', pp: '++', mm: '--', dt: '.', pt: '->' }),
  ...group('other', PRECEDENCE.unary, { nw: 'new', na: 'new[]', dl: 'delete', da: 'delete[]' }),
  ...group('other', PRECEDENCE.conditional, { qu: '?' }),
  ...group('prefix', PRECEDENCE.unary, { ps: '+', ng: '-', ad: '&', de: '*', co: '~', nt: '!', aw: 'co_await' }),
  ...group('binary', PRECEDENCE.memberPointer, { ds: '.*', pm: '->*' }),
  ...group('binary', PRECEDENCE.multiplicative, { ml: '*', dv: '/', rm: '%' }),
  ...group('binary', PRECEDENCE.additive, { pl: '+', mi: '-' }),
  ...group('binary', PRECEDENCE.shift, { ls: '<<', rs: '>>' }),
  ...group('binary', PRECEDENCE.threeWay, { ss: '<=>' }),
  ...group('binary', PRECEDENCE.relational, { lt: '<', gt: '>', le: '<=', ge: '>=' }),
  ...group('binary', PRECEDENCE.equality, { eq: '==', ne: '!=' }),
  ...group('binary', PRECEDENCE.bitAnd, { an: '&' }),
  ...group('binary', PRECEDENCE.bitXor, { eo: '^' }),
  ...group('binary', PRECEDENCE.bitOr, { or: '|' }),
  ...group('binary', PRECEDENCE.and, { aa: '&&' }),
  ...group('binary', PRECEDENCE.or, { oo: '||' }),
  ...group('binary', PRECEDENCE.assignment, { aS: '=', pL: '+=', mI: '-=', mL: '*=', dV: '/=', rM: '%=' }),
  ...group('binary', PRECEDENCE.assignment, { aN: '&=', oR: '|=', eO: '^=', lS: '<<=', rS: '>>=' }),
  ...group('binary', PRECEDENCE.comma, { cm: ',' }),
]);
