/** Parses what a whole symbol stands for: a function, a variable, or something that the compiler makes for one. */
import { giveUp } from '../limits';
import { hasNoReturnType, type Node, templateArgumentsOf } from '../tree';
import { isDigit } from './cursor';
import { parseModule, parseName } from './names';
import type { Parser } from './parser';
import { parseRequiresClause, parseTemplateArgument, parseTemplateArguments } from './templates';
import { parseParameters } from './signatures';

/** The ABI leaves suffixes to the vendor. Each is a word with any numbers after it: `.constprop.0`, `.llvm.123`. */
const CLONE_SUFFIX = /\.\w+(?:\.\d+(?!\w))*/y;

/** <mangled-name> ::= _Z <encoding> [. <vendor-specific suffix>]                                         (ABI 5.1.2) */
export function parseMangledName(parser: Parser): Node {
  parser.expect('_Z');
  const original = parser.encoding();
  const suffixes: string[] = [];
  while (parser.peek() !== '') suffixes.push(parser.match(CLONE_SUFFIX) || giveUp());
  if (suffixes.length === 0) return original;
  // c++filt reads no suffix after a variable, and none with capitals.
  const isVariable = original.kind !== 'special' && original.kind !== 'function';
  if (isVariable || /[A-Z]/.test(suffixes.join(''))) parser.isBeyondGnu = true;
  return { kind: 'clone', original, suffixes };
}

/**
 * <encoding> ::= <function name> <bare-function-type> [Q <requires-clause expression>]                      (ABI 5.1.2)
 *            ::= <data name>
 *            ::= <special-name>
 */
export function parseEncoding(parser: Parser): Node {
  if (parser.peek() === 'T' || parser.peek() === 'G') return parseSpecialName(parser);
  const { origin, isInConversion, owner } = parser;
  if (origin === 'lambda') parser.origin = 'signature';
  parser.isInConversion = false;
  parser.owner = { args: undefined };
  const encoding = parseFunctionOrVariable(parser);
  parser.owner = owner;
  parser.origin = origin;
  parser.isInConversion = isInConversion;
  return encoding;
}

function parseFunctionOrVariable(parser: Parser): Node {
  const member = { qualifiers: '' };
  const name = parseName(parser, member);
  const next = parser.peek();
  if (next === '' || next === 'E' || next === '.') return member.qualifiers === '' ? name : giveUp();
  parser.owner.args = templateArgumentsOf(name);
  const conditions = parseEnableIf(parser);
  // Only a template has its return type mangled (ABI 5.1.5.3).
  const returns = parser.owner.args && !hasNoReturnType(name) ? parser.type() : undefined;
  const parameters = parseParameters(parser);
  const requires = parseRequiresClause(parser);
  return { kind: 'function', name, returns, parameters, qualifiers: member.qualifiers, conditions, requires };
}

/** Clang's extension: Ua9enable_if <template-args> */
function parseEnableIf(parser: Parser): readonly Node[] | undefined {
  if (!parser.accept('Ua9enable_if')) return undefined;
  parser.isBeyondGnu = true;
  return parseTemplateArguments(parser);
}

const type = (parser: Parser): Node => parser.type();
const name = (parser: Parser): Node => parser.name();
const encoding = (parser: Parser): Node => parser.encoding();

/** The special names that are a code and one operand. From `GTn` on, they are extensions. */
const SPECIAL_NAMES: readonly [code: string, description: string, operand: (parser: Parser) => Node][] = [
  ['TV', 'vtable for', type], // ABI 5.1.4.1
  ['TT', 'VTT for', type],
  ['TI', 'typeinfo for', type],
  ['TS', 'typeinfo name for', type],
  ['Tc', 'covariant return thunk to', (parser) => (skipCallOffset(parser), parseThunkTarget(parser))], // ABI 5.1.4.2
  ['GV', 'guard variable for', name], // ABI 5.1.4.4
  ['GTt', 'transaction clone for', encoding], // ABI 5.1.4.6
  ['GTn', 'non-transaction clone for', encoding],
  ['GA', 'hidden alias for', encoding],
  ['GI', 'initializer for module', (parser) => parseModule(parser, undefined) ?? giveUp()],
  ['TH', 'TLS init function for', name],
  ['TW', 'TLS wrapper function for', name],
  ['TA', 'template parameter object for', parseTemplateArgument],
];

/** <special-name>                                                                                        (ABI 5.1.4) */
function parseSpecialName(parser: Parser): Node {
  for (const [code, description, operand] of SPECIAL_NAMES)
    if (parser.accept(code)) return { kind: 'special', description, subject: operand(parser) };
  if (parser.accept('GR')) return parseTemporary(parser);
  if (parser.accept('TC')) return parseConstructionVtable(parser);
  parser.expect('T');
  const description = parser.peek() === 'v' ? 'virtual thunk to' : 'non-virtual thunk to';
  return { kind: 'special', description, subject: parseThunkTarget(parser) };
}

/** GR <object name> [<seq-id>] _                                                                       (ABI 5.1.4.5) */
function parseTemporary(parser: Parser): Node {
  const subject = parser.name();
  const hasDiscriminator = parser.peek(-2) === '_' && isDigit(parser.peek(-1));
  const index = parser.sequenceIndex();
  // c++filt reads only the first temporary of the first local variable of a name.
  if (subject.kind !== 'local' || hasDiscriminator || index > 0) parser.isBeyondGnu = true;
  return { kind: 'temporary', subject, index };
}

/** An extension: TC <derived type> <offset number> _ <base type> */
function parseConstructionVtable(parser: Parser): Node {
  const derived = parser.type();
  parser.index();
  return { kind: 'construction-vtable', derived, base: parser.type() };
}

function parseThunkTarget(parser: Parser): Node {
  skipCallOffset(parser);
  return parser.encoding();
}

/** <call-offset> ::= h <offset number> _ | v <offset number> _ <virtual offset number> _               (ABI 5.1.4.2) */
function skipCallOffset(parser: Parser): void {
  if (!parser.match(/hn?\d+_|vn?\d+_n?\d+_/y)) giveUp();
}
