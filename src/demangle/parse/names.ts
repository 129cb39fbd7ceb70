/** Parses the names of functions, variables and classes, with the scopes that they are in. */
import { giveUp } from '../limits';
import { OPERATORS } from '../operators';
import { hasNoReturnType, identifier, type Module, type Node } from '../tree';
import { isDigit } from './cursor';
import type { Parser } from './parser';
import { isAtSubstitution, parseSubstitution } from './substitutions';
import { parseTemplateArguments, parseTemplateParameter } from './templates';
import { parseCvQualifiers, parseRefQualifier } from './signatures';
import { parseUnnamedType } from './unnamed-types';

const STD = identifier('std');

/** Receives the qualifiers of a member function, which belong to its type but are mangled inside its name. */
interface Member {
  qualifiers: string;
}

/**
 * <name> ::= <nested-name> | <local-name> | <unscoped-name> | <unscoped-template-name> <template-args>      (ABI 5.1.2)
 */
export function parseName(parser: Parser, member?: Member): Node {
  if (parser.accept('N')) return parseNestedName(parser, member);
  if (parser.accept('Z')) return parser.descend(() => parseLocalName(parser, member));
  const scope = parser.accept('St') ? STD : undefined;
  return parseUnscopedName(parser, scope, isAtSubstitution(parser) ? parseSubstitution(parser) : undefined);
}

/** Reads the rest of an unscoped name. A substitution at its start stands for its module or for its template. */
export function parseUnscopedName(parser: Parser, scope: Node | undefined, substitution: Node | undefined): Node {
  if (substitution && substitution.kind !== 'module')
    return scope ? giveUp() : { kind: 'template', name: substitution, args: parseTemplateArguments(parser) };
  const name = parseNameIn(parser, scope, substitution);
  if (parser.peek() !== 'I') return name;
  return { kind: 'template', name: parser.remember(name), args: parseTemplateArguments(parser) };
}

/**
 * <nested-name> ::= N [<CV-qualifiers>] [<ref-qualifier>] <prefix> <unqualified-name> E                     (ABI 5.1.2)
 *               ::= N [<CV-qualifiers>] [<ref-qualifier>] <template-prefix> <template-args> E
 *
 * Each prefix is a candidate for substitution. The whole name is one only if it is a type, which the caller knows.
 */
function parseNestedName(parser: Parser, member: Member | undefined): Node {
  const qualifiers = parseCvQualifiers(parser) + parseRefQualifier(parser);
  if (qualifiers !== '') (member ?? giveUp()).qualifiers = qualifiers;
  let name: Node | undefined = parser.accept('St') ? STD : undefined;
  for (;;) {
    const substitution = isAtSubstitution(parser) ? parseSubstitution(parser) : undefined;
    if (substitution && substitution.kind !== 'module') {
      name = name ? giveUp() : substitution;
      continue;
    }
    if (!name && !substitution && /^D[tT]/.test(parser.peekCode())) {
      name = parser.type();
      continue;
    }
    name = substitution ? parseNameIn(parser, name, substitution) : extendPrefix(parser, name);
    if (parser.accept('E')) return name;
    parser.remember(name);
    // An M follows a variable whose initializer has a lambda in it (ABI 5.1.8).
    parser.accept('M');
  }
}

function extendPrefix(parser: Parser, prefix: Node | undefined): Node {
  if (parser.peek() === 'T' && !prefix) return parseTemplateParameter(parser);
  if (parser.peek() !== 'I') return parseNameIn(parser, prefix, undefined);
  if (!prefix || prefix.kind === 'template') giveUp();
  return { kind: 'template', name: prefix, args: parseTemplateArguments(parser) };
}

/**
 * <local-name> ::= Z <function encoding> E <entity name> [<discriminator>]                                  (ABI 5.1.7)
 *              ::= Z <function encoding> E s [<discriminator>]
 *              ::= Z <function encoding> Ed [<parameter number>] _ <entity name>                            (ABI 5.1.8)
 */
function parseLocalName(parser: Parser, member: Member | undefined): Node {
  const owner = parser.encoding();
  parser.expect('E');
  const defaultArgument = parser.accept('d') ? parser.index() + 1 : undefined;
  const entity = parser.accept('s') ? identifier('string literal') : parseName(parser, member);
  skipDiscriminator(parser);
  return { kind: 'local', owner, entity, defaultArgument };
}

/** <discriminator> ::= _ <digit> | __ <number> _, which tells entities of one name apart and is not printed. */
function skipDiscriminator(parser: Parser): void {
  if (parser.peek() === '_') parser.match(/__\d+_|_\d/y);
}

/**
 * Reads an <unqualified-name> (ABI 5.1.2) and joins it to its scope. The extensions before it are the module that it is
 * attached to, F for a constrained friend, and L for internal linkage.
 */
function parseNameIn(parser: Parser, scope: Node | undefined, substitutedModule: Module | undefined): Node {
  const module = parseModule(parser, substitutedModule);
  const isFriend = scope !== undefined && parser.accept('F');
  const isInternal = parser.accept('L');
  let name = parseUnqualifiedName(parser, scope);
  if (isInternal) skipDiscriminator(parser);
  if (module) name = { kind: 'attached', name, module };
  name = parseAbiTags(parser, name);
  if (parser.peek() === 'I' && confusesGnuAsTemplate(name)) parser.isBeyondGnu = true;
  if (isFriend) {
    parser.isBeyondGnu = true;
    name = { kind: 'friend', name };
  }
  return scope ? { kind: 'nested', scope, name } : name;
}

/**
 * c++filt cannot find the argument for the T in `operator Box<T><int>`. It also expects a return type after the name of
 * a constructor or conversion that has an ABI tag.
 */
function confusesGnuAsTemplate(name: Node): boolean {
  if (name.kind === 'conversion') return name.type.kind === 'template';
  return name.kind === 'tagged' && hasNoReturnType(name);
}

function parseUnqualifiedName(parser: Parser, scope: Node | undefined): Node {
  const next = parser.peek();
  if (isDigit(next)) return parseIdentifier(parser);
  if (next === 'U') return parseUnnamedType(parser);
  if (parser.accept('DC')) return parseStructuredBinding(parser);
  if (next === 'C' || next === 'D') return parseStructor(parser, scope ?? giveUp());
  return parseOperatorName(parser);
}

export function parseIdentifier(parser: Parser): Node {
  const text = parser.sourceName();
  const isAnonymous = text.length >= 10 && text.startsWith('_GLOBAL_') && text[9] === 'N';
  return identifier((parser.lastIdentifier = isAnonymous ? '(anonymous namespace)' : text));
}

/** <abi-tags> ::= (B <source-name>)+                                                                     (ABI 5.1.2) */
export function parseAbiTags(parser: Parser, name: Node): Node {
  while (parser.accept('B')) name = { kind: 'tagged', name, tag: parser.sourceName() };
  return name;
}

/** An extension: <module-name> ::= [<module-name>] W [P] <source-name>, where P starts a partition. */
export function parseModule(parser: Parser, module: Module | undefined): Module | undefined {
  while (parser.accept('W')) {
    const separator = parser.accept('P') ? ':' : module ? '.' : '';
    module = parser.remember({ kind: 'module', text: (module?.text ?? '') + separator + parser.sourceName() });
  }
  return module;
}

/** DC <source-name>+ E                                                                                   (ABI 5.1.2) */
function parseStructuredBinding(parser: Parser): Node {
  const names = parser.listUntil('E', () => parser.sourceName());
  return names.length > 0 ? identifier(`[${names.join(', ')}]`) : giveUp();
}

/**
 * <ctor-dtor-name> ::= C1 | C2 | C3 | CI1 <base class type> | CI2 <base class type> | D0 | D1 | D2        (ABI 5.1.4.3)
 *
 * gcc adds 4 for the code that the variants share, and 5 for their section group.
 */
function parseStructor(parser: Parser, owner: Node): Node {
  const code = parser.match(/CI?[1-5]|D[0-245]/y) || giveUp();
  const isInherited = code[1] === 'I';
  if (isInherited) {
    // Clang writes the base class as a name, which is no candidate for substitution.
    parser.dependsOnCompiler = true;
    if (parser.compiler === 'clang') parser.name();
    else parser.type();
  }
  const precedingIdentifier = parser.lastIdentifier;
  return { kind: 'structor', owner, isDestructor: code[0] === 'D', isInherited, precedingIdentifier };
}

/** <operator-name> ::= <two letters> | cv <type> | li <source-name> | v <digit> <source-name>            (ABI 5.1.3) */
export function parseOperatorName(parser: Parser): Node {
  const code = parser.peekCode();
  parser.skip(2);
  if (code === 'cv') return parseConversion(parser);
  if (code === 'li') return { kind: 'operator', symbol: `"" ${parser.sourceName()}` };
  if (/^v\d/.test(code)) return { kind: 'operator', symbol: parser.sourceName() };
  return { kind: 'operator', symbol: (OPERATORS.get(code) ?? giveUp()).symbol };
}

function parseConversion(parser: Parser): Node {
  const { isInConversion } = parser;
  parser.isInConversion = true;
  const type = parser.type();
  parser.isInConversion = isInConversion;
  return { kind: 'conversion', type };
}
