/** Turns a parsed name into text, by handing each kind of node to the file that knows it. */
import type { Node } from '../tree';
import { printEncoding } from './encodings';
import { printExpansion } from './expansions';
import { printGnuExpression } from './gnu-expressions';
import { printLlvmExpression } from './llvm-expressions';
import { printName } from './names';
import { type Notation, Printer } from './printer';
import { printType } from './types';

export function print(tree: Node, notation: Notation): string {
  return new Printer(notation, printNode).text(tree);
}

function printNode(printer: Printer, node: Node): string {
  switch (node.kind) {
    case 'identifier':
    case 'nested':
    case 'template':
    case 'abbreviation':
    case 'local':
    case 'tagged':
    case 'module':
    case 'attached':
    case 'friend':
    case 'operator':
    case 'conversion':
    case 'structor':
    case 'closure':
    case 'unnamed':
      return printName(printer, node);
    case 'builtin':
    case 'template-parameter':
    case 'qualified':
    case 'extended':
    case 'pointer':
    case 'reference':
    case 'member-pointer':
    case 'function-type':
    case 'array':
    case 'vector':
    case 'elaborated':
    case 'decltype':
      return printType(printer, node);
    case 'function':
    case 'special':
    case 'temporary':
    case 'construction-vtable':
    case 'clone':
      return printEncoding(printer, node);
    case 'pack':
      return printer.list(node.elements);
    case 'expansion':
      return printExpansion(printer, node.pattern);
    default:
      return printer.notation === 'gnu' ? printGnuExpression(printer, node) : printLlvmExpression(printer, node);
  }
}
