/** Prints functions, and the symbols that the compiler makes for functions and classes. */
import { type Encoding, type FunctionEncoding, templateArgumentsOf } from '../tree';
import type { Printer } from './printer';
import { withArguments } from './templates';
import { printDeclaration } from './types';

/** No name has this character, because it ends the names in a file. */
const HOLE = '\0';

export function printEncoding(printer: Printer, node: Encoding): string {
  switch (node.kind) {
    case 'function':
      return printFunction(printer, node);
    case 'special':
      return `${node.description} ${printer.text(node.subject)}`;
    case 'temporary': {
      const number = printer.notation === 'gnu' ? ` #${node.index}` : '';
      return `reference temporary${number} for ${printer.text(node.subject)}`;
    }
    case 'construction-vtable':
      return `construction vtable for ${printer.text(node.base)}-in-${printer.text(node.derived)}`;
    case 'clone': {
      const original = printer.text(node.original);
      if (printer.notation === 'llvm') return `${original} (${node.suffixes.join('')})`;
      return original + node.suffixes.map((suffix) => ` [clone ${suffix}]`).join('');
    }
  }
}

/**
 * A return type may surround the rest, as in `void (*f<int>())(char)`. It is printed first, with a hole for the rest,
 * because the order of printing matters to `repeated-parameters.ts`.
 */
function printFunction(printer: Printer, node: FunctionEncoding): string {
  const { returns, conditions, requires } = node;
  const args = templateArgumentsOf(node.name);
  const frame = returns && withArguments(printer, args, () => printDeclaration(printer, returns, HOLE));
  const name = printer.text(node.name);
  return withArguments(printer, args, () => {
    let text = name + printer.enclosed('(', node.parameters, ')') + node.qualifiers;
    if (frame !== undefined) text = frame.replace(HOLE, () => text);
    if (conditions) text += printer.enclosed(' [enable_if:', conditions, ']');
    return requires ? `${text} requires ${printer.text(requires)}` : text;
  });
}
