/** Parses template arguments, template parameters and their constraints. */
import { giveUp } from '../limits';
import type { Node, ParameterDeclaration, TemplateParameter } from '../tree';
import type { Parser } from './parser';

/**
 * <template-args> ::= I <template-arg>+ [Q <requires-clause expression>] E                               (ABI 5.1.5.10)
 *
 * The clause is an extension. It only tells overloads apart, and is not printed.
 */
export function parseTemplateArguments(parser: Parser): Node[] {
  const { lastIdentifier, isInConversion } = parser;
  parser.isInConversion = false;
  parser.expect('I');
  const args: Node[] = [];
  while (parser.peek() !== 'E' && parser.peek() !== 'Q') args.push(parseTemplateArgument(parser));
  parseRequiresClause(parser);
  parser.expect('E');
  parser.lastIdentifier = lastIdentifier;
  parser.isInConversion = isInConversion;
  return args;
}

/** Reads template arguments if there are any, and applies them to a name. */
export function withTemplateArguments(parser: Parser, name: Node): Node {
  return parser.peek() === 'I' ? { kind: 'template', name, args: parseTemplateArguments(parser) } : name;
}

/**
 * <template-arg> ::= <type> | X <expression> E | <expr-primary> | J <template-arg>* E                    (ABI 5.1.5.10)
 *
 * As an extension, the declaration of the parameter comes first where the argument does not imply it. It is not
 * printed. gcc also has I in place of J, in the aliases that it keeps for old programs.
 */
export function parseTemplateArgument(parser: Parser): Node {
  const isDeclared = isAtParameterDeclaration(parser);
  if (isDeclared) {
    parser.isBeyondGnu = parser.suggestsClang = true;
    parseParameterDeclaration(parser);
  }
  if (parser.peek() === 'L') return parser.expression();
  if (parser.accept('J') || parser.accept('I'))
    return { kind: 'pack', elements: parser.listUntil('E', parseTemplateArgument), isDeclared };
  if (!parser.accept('X')) return parser.type();
  const expression = parser.expression();
  parser.expect('E');
  return expression;
}

/**
 * <template-param> ::= T [<number>] _                                                                     (ABI 5.1.5.8)
 *                  ::= TL <level - 1 number> _ [<number>] _                                              (an extension)
 */
export function parseTemplateParameter(parser: Parser): TemplateParameter {
  parser.expect('T');
  const level = parser.accept('L') ? parser.index() : 0;
  if (level > 0) parser.isBeyondGnu = true;
  const index = parser.index();
  const { origin } = parser;
  const declaration = origin === 'lambda' ? parser.lambdaDeclarations[index] : undefined;
  return { kind: 'template-parameter', level, index, origin, firstOwner: parser.owner, declaration };
}

export function isAtParameterDeclaration(parser: Parser): boolean {
  return parser.peek() === 'T' && /^T[yknpt]/.test(parser.peekCode());
}

/**
 * An extension:
 * <template-param-decl> ::= Ty                                                # typename T
 *                       ::= Tk <concept name>                                 # Concept T
 *                       ::= Tn <type>                                         # int N
 *                       ::= Tt <template-param-decl>* [Q <expression>] E      # template <...> class T
 *                       ::= Tp <template-param-decl>                          # a pack of one of these
 */
export function parseParameterDeclaration(parser: Parser): ParameterDeclaration {
  const isPack = parser.accept('Tp');
  const { declared } = parser;
  if (parser.accept('Ty')) return { sort: 'type', ordinal: declared.type++, isPack };
  if (parser.accept('Tn')) return { sort: 'value', ordinal: declared.value++, isPack, type: parser.type() };
  if (parser.accept('Tk')) {
    parser.isBeyondGnu = true;
    return { sort: 'type', ordinal: declared.type++, isPack, type: parseConstraint(parser, () => parser.name()) };
  }
  if (!parser.accept('Tt')) giveUp();
  const ordinal = declared.template++;
  const parameters: ParameterDeclaration[] = [];
  while (isAtParameterDeclaration(parser)) parameters.push(parser.descend(parseParameterDeclaration));
  parseRequiresClause(parser);
  parser.expect('E');
  return { sort: 'template', ordinal, isPack, parameters };
}

/** An extension: [Q <requires-clause expression>] */
export function parseRequiresClause(parser: Parser): Node | undefined {
  if (!parser.accept('Q')) return undefined;
  parser.isBeyondGnu = parser.suggestsClang = true;
  return parseConstraint(parser, () => parser.expression());
}

function parseConstraint(parser: Parser, production: () => Node): Node {
  const { origin } = parser;
  parser.origin = 'constraint';
  const constraint = production();
  parser.origin = origin;
  return constraint;
}
