/** Parses types (ABI 5.1.5). */
import { giveUp } from '../limits';
import { type FunctionType, identifier, type Node } from '../tree';
import { parseBuiltinType, parseSize } from './builtin-types';
import { isDigit } from './cursor';
import { parseAbiTags, parseName, parseUnscopedName } from './names';
import type { Parser } from './parser';
import { parseCvQualifiers, parseParameters, parseRefQualifier } from './signatures';
import { isAtSubstitution, parseSubstitution } from './substitutions';
import { parseTemplateArguments, parseTemplateParameter, withTemplateArguments } from './templates';

const ELABORATIONS = new Map([
  ['Ts', 'struct'],
  ['Tu', 'union'],
  ['Te', 'enum'],
]);

/** Reads a <type>. Each is a candidate for substitution, unless it is built in or is itself a substitution. */
export function parseType(parser: Parser): Node {
  if (isAtSubstitution(parser)) return parseSubstitutedType(parser);
  return parseBuiltinType(parser) ?? parser.remember(parseCompoundType(parser));
}

function parseSubstitutedType(parser: Parser): Node {
  const type = parseSubstitution(parser);
  if (type.kind === 'abbreviation' && parser.peek() === 'B') return parser.remember(parseAbiTags(parser, type));
  const isWhole = type.kind !== 'module' && !takesTemplateArguments(parser, type);
  return isWhole ? type : parser.remember(parseUnscopedName(parser, undefined, type));
}

/**
 * Says whether template arguments follow that belong to `type`. In `cvT_IiE`, which is `operator T<int>`, they belong
 * to the operator, and `T_` refers forward to them (ABI 5.1.3).
 */
function takesTemplateArguments(parser: Parser, type: Node): boolean {
  return parser.peek() === 'I' && !(parser.isInConversion && type.kind === 'template-parameter');
}

function parseCompoundType(parser: Parser): Node {
  const next = parser.peek();
  switch (next) {
    case 'N':
    case 'Z':
    case 'S':
    case 'W':
    case 'L':
      return parseName(parser);
    case 'r':
    case 'V':
    case 'K':
      return parseQualifiedType(parser);
    case 'F':
      return parseFunctionType(parser, '');
    case 'T':
      return parseDependentType(parser);
    case 'D':
      return isAtFunctionType(parser) ? parseFunctionType(parser, '') : parseTypeAfterD(parser);
    case 'U':
      return isDigit(parser.peek(1)) ? parseVendorQualifiedType(parser) : parseName(parser);
  }
  if (isDigit(next)) return parseName(parser);
  parser.skip(1);
  switch (next) {
    case 'P':
      return { kind: 'pointer', target: parser.type() };
    case 'R':
      return { kind: 'reference', target: parser.type(), symbol: '&' };
    case 'O':
      return { kind: 'reference', target: parser.type(), symbol: '&&' };
    case 'C':
      return { kind: 'extended', type: parser.type(), extension: identifier('_Complex') };
    case 'G':
      return { kind: 'extended', type: parser.type(), extension: identifier('_Imaginary') };
    case 'A': // ABI 5.1.5.6
      return { kind: 'array', size: parser.accept('_') ? undefined : parseSize(parser), element: parser.type() };
    case 'M': // ABI 5.1.5.7
      return { kind: 'member-pointer', owner: parser.type(), target: parser.type() };
    case 'u':
      return parseVendorType(parser);
    default:
      return giveUp();
  }
}

/** <CV-qualifiers> <type> (ABI 5.1.5.1). On a function type they are part of it, and only the whole is a candidate. */
function parseQualifiedType(parser: Parser): Node {
  const qualifiers = parseCvQualifiers(parser);
  if (isAtFunctionType(parser)) return parseFunctionType(parser, qualifiers);
  return { kind: 'qualified', type: parser.type(), qualifiers };
}

/** U <source-name> [<template-args>] <type>                                                            (ABI 5.1.5.1) */
function parseVendorQualifiedType(parser: Parser): Node {
  parser.expect('U');
  const extension = withTemplateArguments(parser, identifier(parser.sourceName()));
  return { kind: 'extended', type: parser.type(), extension };
}

/** u <source-name> [<template-args>] (ABI 5.1.5.2). With arguments it is a built-in trait, such as `__decay(T)`. */
function parseVendorType(parser: Parser): Node {
  const name = identifier(parser.sourceName());
  if (parser.peek() !== 'I') return name;
  parser.isBeyondGnu = true;
  return { kind: 'call', callee: name, args: parseTemplateArguments(parser) };
}

function isAtFunctionType(parser: Parser): boolean {
  return parser.peek() === 'F' || (parser.peek() === 'D' && /^D[oOwx]/.test(parser.peekCode()));
}

/**
 * <function-type> ::= [<CV-qualifiers>] [<exception-spec>] [Dx] F [Y] <bare-function-type> [<ref-qualifier>] E
 *                                                                                                       (ABI 5.1.5.3)
 */
function parseFunctionType(parser: Parser, cvQualifiers: string): Node {
  const exceptions = parseExceptionSpecification(parser);
  const isTransactionSafe = parser.accept('Dx');
  parser.expect('F');
  parser.accept('Y');
  const returns = parser.type();
  const parameters = parseParameters(parser);
  const qualifiers = cvQualifiers + parseRefQualifier(parser);
  parser.expect('E');
  return { kind: 'function-type', returns, parameters, qualifiers, exceptions, isTransactionSafe };
}

/** <exception-spec> ::= Do | DO <expression> E | Dw <type>+ E */
function parseExceptionSpecification(parser: Parser): FunctionType['exceptions'] {
  if (parser.accept('Do')) return { keyword: 'noexcept', operands: undefined };
  if (parser.accept('DO')) return { keyword: 'noexcept', operands: parser.listUntil('E', () => parser.expression()) };
  if (parser.accept('Dw')) return { keyword: 'throw', operands: parser.listUntil('E', parseType) };
  return undefined;
}

/** <template-param> [<template-args>] (ABI 5.1.5.8), or (Ts | Tu | Te) <name> (ABI 5.1.5.5) */
function parseDependentType(parser: Parser): Node {
  const keyword = ELABORATIONS.get(parser.peekCode());
  if (keyword) {
    parser.skip(2);
    parser.isBeyondGnu = true;
    return { kind: 'elaborated', keyword, name: parser.name() };
  }
  const parameter = parseTemplateParameter(parser);
  return takesTemplateArguments(parser, parameter)
    ? withTemplateArguments(parser, parser.remember(parameter))
    : parameter;
}

function parseTypeAfterD(parser: Parser): Node {
  const code = parser.peekCode();
  parser.skip(2);
  switch (code) {
    case 'Dp': // ABI 5.1.5.3
      return { kind: 'expansion', pattern: parser.type() };
    case 'Dt': // ABI 5.1.5.4
    case 'DT': {
      const operand = parser.expression();
      parser.expect('E');
      return { kind: 'decltype', operand };
    }
    case 'DB': // ABI 5.1.5.2
    case 'DU':
      parser.isBeyondGnu = true;
      return {
        kind: 'call',
        callee: identifier(`${code === 'DU' ? 'unsigned ' : ''}_BitInt`),
        args: [parseSize(parser)],
      };
    case 'Dv': // An extension: Dv (<number> | [_] <expression>) _ <element type>
      parser.accept('_');
      return { kind: 'vector', size: parseSize(parser), element: parser.type() };
    case 'Dk': // An extension: (Dk | DK) <concept name>
    case 'DK':
      parser.isBeyondGnu = true;
      return {
        kind: 'extended',
        type: parser.name(),
        extension: identifier(code === 'Dk' ? 'auto' : 'decltype(auto)'),
      };
    default:
      return giveUp();
  }
}
