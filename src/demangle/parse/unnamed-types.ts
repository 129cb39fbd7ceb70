/** Parses the names that the ABI gives to lambdas and to classes without a name. */
import type { Node, ParameterDeclaration } from '../tree';
import type { Parser } from './parser';
import { isAtParameterDeclaration, parseParameterDeclaration, parseRequiresClause } from './templates';
import { parseParameters } from './signatures';

/**
 * <unnamed-type-name> ::= Ut [<number>] _                                                                 (ABI 5.1.5.5)
 *                     ::= Ul <lambda-sig> E [<number>] _                                                    (ABI 5.1.8)
 *
 * With the extensions for C++20:
 * <lambda-sig> ::= <template-param-decl>* [Q <expression>] <parameter type>+ [Q <expression>]
 */
export function parseUnnamedType(parser: Parser): Node {
  if (parser.accept('Ut')) {
    parser.firstUnnamedType = Math.min(parser.firstUnnamedType, parser.substitutions.length);
    return { kind: 'unnamed', number: parser.index() + 1 };
  }
  parser.expect('Ul');
  const { origin, lambdaDeclarations } = parser;
  const declarations: ParameterDeclaration[] = [];
  if (origin !== 'constraint') parser.origin = 'lambda';
  parser.lambdaDeclarations = declarations;
  while (isAtParameterDeclaration(parser)) declarations.push(parseParameterDeclaration(parser));
  const templateRequires = parseRequiresClause(parser);
  const parameters = parseParameters(parser);
  const requires = parseRequiresClause(parser);
  parser.expect('E');
  parser.origin = origin;
  parser.lambdaDeclarations = lambdaDeclarations;
  return { kind: 'closure', declarations, templateRequires, parameters, requires, number: parser.index() + 1 };
}
