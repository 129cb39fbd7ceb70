/**
 * Parses expressions (ABI 5.1.6). They occur in template arguments, `decltype`, array sizes and constraints, and are
 * written in prefix order: `T + 1` is `pl T_ Li1E`.
 */
import { giveUp } from '../limits';
import { OPERATORS } from '../operators';
import { identifier, type Node, type Requirement } from '../tree';
import { isDigit } from './cursor';
import type { Parser } from './parser';
import { parseCvQualifiers } from './signatures';
import { parseTemplateArgument, parseTemplateParameter } from './templates';
import { parseUnresolvedName } from './unresolved-names';

/** Reads what follows the code of an expression. */
type Production = (parser: Parser) => Node;

/** The expressions that are not simply a prefix or binary operator with its operands. */
const PRODUCTIONS: ReadonlyMap<string, Production> = new Map<string, Production>([
  ['pp', (parser) => parseIncrement(parser, '++')],
  ['mm', (parser) => parseIncrement(parser, '--')],
  ['ix', (parser) => ({ kind: 'subscript', array: parser.expression(), index: parser.expression() })],
  ['dt', (parser) => parseMemberAccess(parser, '.')],
  ['pt', (parser) => parseMemberAccess(parser, '->')],
  ['qu', parseConditional],
  ['cl', parseCall],
  ['cp', beyondGnu(parseCall)],
  ['cv', parseConversion],
  ['dc', namedCast('dynamic_cast')],
  ['sc', namedCast('static_cast')],
  ['cc', namedCast('const_cast')],
  ['rc', namedCast('reinterpret_cast')],
  ['tl', (parser) => ({ kind: 'braced', type: parser.type(), elements: parser.listUntil('E', parseBracedElement) })],
  ['il', (parser) => ({ kind: 'braced', type: undefined, elements: parser.listUntil('E', parseBracedElement) })],
  ['gs', (parser) => ({ kind: 'global', operand: parser.expression() })],
  ['nw', (parser) => parseNew(parser, 'new')],
  ['na', beyondGnu((parser) => parseNew(parser, 'new[]'))],
  ['dl', prefix('delete')],
  ['da', prefix('delete[]')],
  ['tw', prefix('throw')],
  ['tr', () => identifier('throw')],
  ['st', queryOfType('sizeof')],
  ['sz', queryOfValue('sizeof')],
  ['at', beyondGnu(queryOfType('alignof'))],
  ['az', queryOfValue('alignof')],
  ['ti', beyondGnu(queryOfType('typeid'))],
  ['te', beyondGnu(queryOfValue('typeid'))],
  ['nx', beyondGnu(queryOfValue('noexcept'))],
  ['fp', parseFunctionParameter],
  ['sp', (parser) => ({ kind: 'expansion', pattern: parser.expression() })],
  ['sZ', parseSizeOfPack],
  ['sP', parseSizeOfCapturedPack],
  ['fl', (parser) => parseFold(parser, { hasLeft: false, hasRight: true, packIsLeft: false })],
  ['fr', (parser) => parseFold(parser, { hasLeft: true, hasRight: false, packIsLeft: true })],
  ['fL', parseOuterParameterOrFold],
  ['fR', (parser) => parseFold(parser, { hasLeft: true, hasRight: true, packIsLeft: true })],
  // The rest are extensions.
  ['so', beyondGnu(parseSubobject)],
  ['mc', beyondGnu(parseMemberPointerConversion)],
  ['rq', beyondGnu((parser) => parseRequires(parser, undefined))],
  [
    'rQ',
    beyondGnu((parser) =>
      parseRequires(
        parser,
        parser.listUntil('_', () => parser.type()),
      ),
    ),
  ],
]);

/** <expression> */
export function parseExpression(parser: Parser): Node {
  if (parser.accept('L')) return parsePrimary(parser);
  if (parser.peek() === 'T') return parseTemplateParameter(parser);
  if (parser.accept('u')) return parseVendorExpression(parser);
  const code = parser.peekCode();
  if (isDigit(parser.peek()) || code === 'sr' || code === 'on' || code === 'dn') return parseUnresolvedName(parser);
  parser.skip(2);
  const production = PRODUCTIONS.get(code);
  if (production) return production(parser);
  const operator = OPERATORS.get(code) ?? giveUp();
  if (operator.form === 'prefix') return { kind: 'prefix', symbol: operator.symbol, operand: parser.expression() };
  return { kind: 'binary', operator, left: parser.expression(), right: parser.expression() };
}

/** Marks a production that c++filt does not read, or reads wrongly. */
function beyondGnu(production: Production): Production {
  return (parser) => {
    parser.isBeyondGnu = true;
    return production(parser);
  };
}

function prefix(symbol: string): Production {
  return (parser) => ({ kind: 'prefix', symbol, operand: parser.expression() });
}

function namedCast(keyword: string): Production {
  return (parser) => ({ kind: 'named-cast', keyword, type: parser.type(), operand: parser.expression() });
}

function queryOfType(keyword: string): Production {
  return (parser) => ({ kind: 'query', keyword, operand: parser.type(), isOfType: true });
}

function queryOfValue(keyword: string): Production {
  return (parser) => ({ kind: 'query', keyword, operand: parser.expression(), isOfType: false });
}

/**
 * <expr-primary> ::= L <type> [<value>] E                                                                 (ABI 5.1.6.1)
 *                ::= L _Z <encoding> E                                                                    (ABI 5.1.6.2)
 */
function parsePrimary(parser: Parser): Node {
  const primary = parser.accept('_Z') ? parser.encoding() : parseLiteral(parser);
  parser.expect('E');
  return primary;
}

function parseLiteral(parser: Parser): Node {
  const code = parser.peekCode();
  const isFloating = /^C?[defg]|D[Fdefh]/.test(code);
  const type = parser.type();
  const value = parser.match(isFloating ? /[\da-f]+(?:_[\da-f]+)?/y : /n?\d+/y).replace('n', '-');
  if (value !== '' || code === 'Dn') return { kind: 'literal', type, value, isFloating };
  parser.isBeyondGnu = true;
  return type.kind === 'array' ? { kind: 'string', type } : giveUp();
}

/** fp T is `this`, and fp <CV-qualifiers> [<number>] _ is any other parameter (ABI 5.1.5.9). */
function parseFunctionParameter(parser: Parser): Node {
  if (parser.accept('T')) return identifier('this');
  if (parseCvQualifiers(parser) !== '') parser.isBeyondGnu = true;
  return { kind: 'function-parameter', number: parser.index() + 1 };
}

/** fL <level number> p ... is a parameter of an enclosing function type (ABI 5.1.5.9). Any other fL is a fold. */
function parseOuterParameterOrFold(parser: Parser): Node {
  if (!parser.match(/\d+p/y)) return parseFold(parser, { hasLeft: true, hasRight: true, packIsLeft: false });
  parser.isBeyondGnu = true;
  return parseFunctionParameter(parser);
}

/** (fl | fr | fL | fR) <binary operator-name> <expression> [<expression>] */
function parseFold(parser: Parser, shape: { hasLeft: boolean; hasRight: boolean; packIsLeft: boolean }): Node {
  const operator = OPERATORS.get(parser.peekCode());
  if (operator?.form !== 'binary') giveUp();
  parser.skip(2);
  const left = shape.hasLeft ? parser.expression() : undefined;
  const right = shape.hasRight ? parser.expression() : undefined;
  return { kind: 'fold', symbol: operator.symbol, left, right, packIsLeft: shape.packIsLeft };
}

/** sZ (<template-param> | <function-param>). c++filt takes the size of any function parameter pack to be 0. */
function parseSizeOfPack(parser: Parser): Node {
  if (parser.peek() !== 'T') parser.isBeyondGnu = true;
  return { kind: 'sizeof-pack', operand: parser.expression() };
}

/** sP <template-arg>* E */
function parseSizeOfCapturedPack(parser: Parser): Node {
  const elements = parser.listUntil('E', parseTemplateArgument);
  return { kind: 'sizeof-pack', operand: { kind: 'pack', elements, isDeclared: false } };
}

/** (pp | mm) [_] <expression>, where the underscore marks the prefix form. */
function parseIncrement(parser: Parser, symbol: string): Node {
  return { kind: parser.accept('_') ? 'prefix' : 'postfix', symbol, operand: parser.expression() };
}

/** (dt | pt) <expression> <unresolved-name>. gcc writes a member that it has resolved as an <expr-primary>. */
function parseMemberAccess(parser: Parser, symbol: string): Node {
  const object = parser.expression();
  const isPlain = parser.peek() !== 'L' && parser.peekCode() !== 'gs';
  return { kind: 'member', symbol, object, name: isPlain ? parseUnresolvedName(parser) : parser.expression() };
}

function parseConditional(parser: Parser): Node {
  const condition = parser.expression();
  return { kind: 'conditional', condition, then: parser.expression(), otherwise: parser.expression() };
}

/** cl <expression>+ E */
function parseCall(parser: Parser): Node {
  return { kind: 'call', callee: parser.expression(), args: parser.listUntil('E', parseExpression) };
}

/** u <source-name> <template-arg>* E */
function parseVendorExpression(parser: Parser): Node {
  return { kind: 'call', callee: identifier(parser.sourceName()), args: parser.listUntil('E', parseTemplateArgument) };
}

/** cv <type> <expression> | cv <type> _ <expression>* E */
function parseConversion(parser: Parser): Node {
  const type = parser.type();
  if (parser.accept('_')) return { kind: 'construction', type, args: parser.listUntil('E', parseExpression) };
  return { kind: 'cast', type, operand: parser.expression() };
}

/** (nw | na) <expression>* _ <type> (E | pi <expression>* E | il <braced-expression>* E) */
function parseNew(parser: Parser, symbol: string): Node {
  const placement = parser.listUntil('_', parseExpression);
  const type = parser.type();
  let initializer: Node | undefined;
  if (parser.accept('pi')) initializer = { kind: 'parenthesized', elements: parser.listUntil('E', parseExpression) };
  else if (parser.peekCode() === 'il') initializer = parser.expression();
  else parser.expect('E');
  return { kind: 'new', symbol, placement, type, initializer };
}

/**
 * <braced-expression> ::= <expression>
 *                     ::= di <field source-name> <braced-expression>
 *                     ::= dx <index expression> <braced-expression>
 *                     ::= dX <first expression> <last expression> <braced-expression>
 */
function parseBracedElement(parser: Parser): Node {
  const isField = parser.accept('di');
  let designators: Node[];
  if (isField) designators = [identifier(parser.sourceName())];
  else if (parser.accept('dx')) designators = [parser.expression()];
  else if (parser.accept('dX')) designators = [parser.expression(), parser.expression()];
  else return parser.expression();
  return { kind: 'designated', isField, designators, value: parser.descend(parseBracedElement) };
}

/** so <referent type> <expression> [<offset number>] (_ [<union member number>])* [p] E */
function parseSubobject(parser: Parser): Node {
  const type = parser.type();
  const object = parser.expression();
  const offset = parser.match(/n?\d+/y).replace('n', '-') || '0';
  if (!parser.match(/(?:_\d*)*p?E/y)) giveUp();
  return { kind: 'subobject', type, object, offset };
}

/** mc <parameter type> <expression> [<offset number>] E */
function parseMemberPointerConversion(parser: Parser): Node {
  const conversion: Node = { kind: 'construction', type: parser.type(), args: [parser.expression()] };
  return parser.match(/(?:n?\d+)?E/y) ? conversion : giveUp();
}

/** rq <requirement>+ E | rQ <bare-function-type> _ <requirement>+ E */
function parseRequires(parser: Parser, parameters: readonly Node[] | undefined): Node {
  return { kind: 'requires', parameters, requirements: parser.listUntil('E', parseRequirement) };
}

/** <requirement> ::= X <expression> [N] [R <concept name>] | T <type> | Q <expression> */
function parseRequirement(parser: Parser): Requirement {
  if (parser.accept('T')) return { sort: 'typename', operand: parser.type() };
  if (parser.accept('Q')) return { sort: 'requires', operand: parser.expression() };
  parser.expect('X');
  const operand = parser.expression();
  const isNoexcept = parser.accept('N');
  return { sort: 'expression', operand, isNoexcept, constraint: parser.accept('R') ? parser.name() : undefined };
}
