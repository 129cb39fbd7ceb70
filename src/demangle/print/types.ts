/**
 * Prints types in the syntax of C++ declarations, which reads from the inside out. A pointer to a function that returns
 * `int` is `int (*)(char)`: the outermost node of the tree is in the middle of the text. So the printer walks down the
 * tree with a declarator, wraps it at each step, and finally puts the innermost type before it.
 *
 * The declarator is kept in two parts. `operators` has the `*`, `&` and qualifiers that were added since the last
 * function or array, which need parentheses if another follows. `core` is everything inside those.
 */
import type { FunctionType, Node, Reference, TemplateParameter, Type } from '../tree';
import type { Printer } from './printer';
import { insideReference } from './repeated-parameters';
import { withArgumentOf } from './templates';

export function printType(printer: Printer, type: Type | TemplateParameter): string {
  return wrap(printer, type, '', '');
}

/** Declares `name` with a type. For a function, the type is its return type, and the name has its parameters. */
export function printDeclaration(printer: Printer, type: Node, name: string): string {
  return declare(printer, type, '', name);
}

function declare(printer: Printer, type: Node, operators: string, core: string): string {
  printer.enter();
  return printer.leave(wrap(printer, type, operators, core));
}

function wrap(printer: Printer, type: Node, operators: string, core: string): string {
  switch (type.kind) {
    case 'template-parameter':
      return withArgumentOf(printer, type, (argument) => declare(printer, argument, operators, core));
    case 'pointer':
      return declare(printer, type.target, `*${operators}`, core);
    case 'reference':
      return insideReference(printer, type, () => declare(printer, type.target, addReference(type, operators), core));
    case 'qualified':
      return declare(printer, type.type, addQualifiers(printer, type.qualifiers, operators), core);
    case 'extended':
      return declare(printer, type.type, ` ${printer.text(type.extension)}${operators}`, core);
    case 'member-pointer':
      return declare(printer, type.target, ` ${printer.text(type.owner)}::*${operators}`, core);
    case 'function-type':
      return declare(printer, type.returns, '', group(operators, core) + printSignature(printer, type));
    case 'array': {
      // The qualifiers of an array are those of its elements: `int const (&) [3]`.
      const qualifiers = leadingQualifiers(operators);
      const inner = group(operators.slice(qualifiers.length), core);
      const size = printer.enclosed('[', type.size ? [type.size] : [], ']');
      return declare(
        printer,
        type.element,
        qualifiers,
        inner + (inner === '' || inner.endsWith(']') ? '' : ' ') + size,
      );
    }
    default:
      return printInnermostType(printer, type) + operators + (core === '' ? '' : ` ${core}`);
  }
}

function printInnermostType(printer: Printer, type: Node): string {
  const isGnu = printer.notation === 'gnu';
  switch (type.kind) {
    case 'builtin':
      return !isGnu && type.text === 'decltype(nullptr)' ? 'std::nullptr_t' : type.text;
    case 'vector':
      return (
        printer.text(type.element) +
        (isGnu ? ` __vector(${printer.text(type.size)})` : ` vector[${printer.text(type.size)}]`)
      );
    case 'elaborated':
      return `${type.keyword} ${printer.text(type.name)}`;
    case 'decltype':
      return printer.enclosed(isGnu ? 'decltype (' : 'decltype(', [type.operand], ')');
    default:
      return printer.text(type);
  }
}

/** Joins the two parts of a declarator, before a parameter list or an array size is added to it. */
function group(operators: string, core: string): string {
  if (operators === '') return core;
  const needsSpace = core.endsWith(']') || (core !== '' && /\w$/.test(operators));
  return `(${operators.trimStart()}${needsSpace ? ' ' : ''}${core})`;
}

/** A reference to a reference, which a template argument can give, collapses. It is `&&` only if both are. */
function addReference({ symbol }: Reference, operators: string): string {
  if (operators.startsWith('&&')) return symbol + operators.slice(2);
  return operators.startsWith('&') ? operators : symbol + operators;
}

/** A template argument may have a qualifier that its parameter has too. It is printed once. */
function addQualifiers(printer: Printer, qualifiers: string, operators: string): string {
  const outer = leadingQualifiers(operators);
  if (outer === '' || printer.notation === 'llvm') return qualifiers + operators;
  return qualifiers.replace(/ \w+/g, (word) => (outer.includes(word) ? '' : word)) + operators;
}

function leadingQualifiers(operators: string): string {
  return operators.startsWith(' ') ? (/^(?: (?:const|volatile|restrict)(?![\w:<]))+/.exec(operators)?.[0] ?? '') : '';
}

function printSignature(printer: Printer, type: FunctionType): string {
  const { exceptions, qualifiers } = type;
  const parameters = printer.enclosed('(', type.parameters, ')');
  let rest = type.isTransactionSafe ? ' transaction_safe' : '';
  if (exceptions)
    rest += ` ${exceptions.keyword}${exceptions.operands ? printer.enclosed('(', exceptions.operands, ')') : ''}`;
  return parameters + (printer.notation === 'gnu' ? rest + qualifiers : qualifiers + rest);
}
