/**
 * Parses the names in expressions that depend on template parameters, such as `T::value` (ABI 5.1.6).
 *
 * The compilers disagree on `A<T>::B::x`. Clang follows the ABI, where each qualifier is a plain name and no candidate
 * for substitution: `sr1AIT_E1BE1x`. gcc writes the whole scope as one <type>, with the candidates that a type has:
 * `srN1AIT_E1BE1x`, or `sr1AIT_E1x` if there is only one qualifier.
 */
import type { Node } from '../tree';
import { isDigit } from './cursor';
import { parseAbiTags, parseIdentifier, parseOperatorName } from './names';
import type { Parser } from './parser';
import { withTemplateArguments } from './templates';

/**
 * <unresolved-name> ::= [gs] <base-unresolved-name>
 *                   ::= sr <unresolved-type> <base-unresolved-name>
 *                   ::= srN <unresolved-type> <unresolved-qualifier-level>+ E <base-unresolved-name>
 *                   ::= [gs] sr <unresolved-qualifier-level>+ E <base-unresolved-name>
 */
export function parseUnresolvedName(parser: Parser): Node {
  const scope = parser.accept('sr') ? parseScope(parser) : undefined;
  const name = parseBaseName(parser);
  return withTemplateArguments(parser, scope ? { kind: 'nested', scope, name } : name);
}

function parseScope(parser: Parser): Node {
  if (parser.peek() !== 'N' && !isDigit(parser.peek())) return parser.type();
  parser.dependsOnCompiler = true;
  if (parser.compiler === 'gcc') return parser.type();
  let scope = parser.accept('N') ? parseUnresolvedType(parser) : parseSimpleId(parser);
  while (!parser.accept('E'))
    scope = withTemplateArguments(parser, { kind: 'nested', scope, name: parseIdentifier(parser) });
  return scope;
}

/** <unresolved-type> ::= <template-param> [<template-args>] | <decltype> | <substitution> */
function parseUnresolvedType(parser: Parser): Node {
  const type = parser.type();
  const { kind } = type.kind === 'template' ? type.name : type;
  // A built-in trait such as `__decay(T)` is a call. A namespace or a class here is usual only with gcc.
  if (kind !== 'template-parameter' && kind !== 'decltype' && kind !== 'call') parser.suggestsGcc = true;
  return type;
}

/** <simple-id> ::= <source-name> [<template-args>] */
function parseSimpleId(parser: Parser): Node {
  return withTemplateArguments(parser, parseIdentifier(parser));
}

/** <base-unresolved-name> ::= <source-name> | on <operator-name> | dn <destructor-name>, less template arguments. */
function parseBaseName(parser: Parser): Node {
  if (isDigit(parser.peek())) return parseAbiTags(parser, parseIdentifier(parser));
  if (parser.accept('dn')) {
    parser.isBeyondGnu = true;
    return { kind: 'destructor', type: isDigit(parser.peek()) ? parseSimpleId(parser) : parser.type() };
  }
  // Older versions of gcc leave out the `on`.
  parser.accept('on');
  return parseOperatorName(parser);
}
