/** Parses the parts of a signature that functions, function types and lambdas have in common (ABI 5.1.5.3). */
import { giveUp } from '../limits';
import type { Node } from '../tree';
import type { Parser } from './parser';

/** <CV-qualifiers> ::= [r] [V] [K] (ABI 5.1.5.1). The result has a space before each word. */
export function parseCvQualifiers(parser: Parser): string {
  const restrict = parser.accept('r') ? ' restrict' : '';
  const volatile = parser.accept('V') ? ' volatile' : '';
  return (parser.accept('K') ? ' const' : '') + volatile + restrict;
}

/** [<ref-qualifier>] ::= R | O                                                                         (ABI 5.1.5.1) */
export function parseRefQualifier(parser: Parser): string {
  return parser.accept('R') ? ' &' : parser.accept('O') ? ' &&' : '';
}

/** Reads the types of one or more parameters. A lone `void` stands for none. */
export function parseParameters(parser: Parser): Node[] {
  if (parser.peek() === 'v' && isAtEnd(parser, 1)) {
    parser.skip(1);
    return [];
  }
  const parameters: Node[] = [];
  do parameters.push(parser.peek() === 'v' ? giveUp() : parser.type());
  while (!isAtEnd(parser, 0));
  return parameters;
}

/** The list has no terminator of its own. It ends at the end, a suffix, an E, a requires-clause or a ref-qualifier. */
function isAtEnd(parser: Parser, ahead: number): boolean {
  const next = parser.peek(ahead);
  if (next === 'R' || next === 'O') return parser.peek(ahead + 1) === 'E';
  return next === '' || next === '.' || next === 'E' || next === 'Q';
}
