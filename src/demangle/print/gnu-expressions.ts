/** Prints expressions as c++filt does. It ignores precedence, and puts all but the simplest operands in parentheses. */
import { giveUp } from '../limits';
import type { Expression, Node } from '../tree';
import { printLiteral } from './literals';
import type { Printer } from './printer';
import { expand, withWholePacks } from './templates';

const BARE_OPERANDS: ReadonlySet<Node['kind']> = new Set(['identifier', 'nested', 'braced', 'function-parameter']);

export function printGnuOperand(printer: Printer, node: Node): string {
  return BARE_OPERANDS.has(node.kind) ? printer.text(node) : `(${printer.text(node)})`;
}

export function printGnuExpression(printer: Printer, node: Expression): string {
  const operand = (each: Node): string => printGnuOperand(printer, each);
  switch (node.kind) {
    case 'literal':
      return printLiteral(printer, node);
    case 'function-parameter':
      return `{parm#${node.number}}`;
    case 'global':
      return `::${printer.text(node.operand)}`;
    case 'prefix':
      if (node.symbol === '&' && isPlainMember(node.operand)) return `&${printer.text(node.operand.name)}`;
      return node.symbol + (/^\w/.test(node.symbol) ? ' ' : '') + operand(node.operand);
    case 'postfix':
      return operand(node.operand) + node.symbol;
    case 'binary': {
      const text = operand(node.left) + node.operator.symbol + operand(node.right);
      return node.operator.symbol === '>' ? `(${text})` : text;
    }
    case 'member':
      return operand(node.object) + node.symbol + operand(node.name);
    case 'subscript':
      return `${operand(node.array)}[${printer.text(node.index)}]`;
    case 'conditional':
      return `${operand(node.condition)}?${operand(node.then)} : ${operand(node.otherwise)}`;
    case 'call':
      return `${printCallee(printer, node.callee)}(${printer.list(node.args)})`;
    case 'query':
      return `${node.keyword} ${node.isOfType ? `(${printer.text(node.operand)})` : operand(node.operand)}`;
    case 'cast':
      return `(${printer.text(node.type)})${operand(node.operand)}`;
    case 'named-cast':
      return `${node.keyword}<${printer.text(node.type)}>(${printer.text(node.operand)})`;
    case 'construction':
      return `(${printer.text(node.type)})(${printer.list(node.args)})`;
    case 'braced':
      return `${node.type ? printer.text(node.type) : ''}{${printer.list(node.elements)}}`;
    case 'designated': {
      const designator = node.designators.map((each) => printer.text(each)).join(' ... ');
      const value = node.value.kind === 'designated' ? printer.text(node.value) : `=${operand(node.value)}`;
      return (node.isField ? `.${designator}` : `[${designator}]`) + value;
    }
    case 'parenthesized':
      return `(${printer.list(node.elements)})`;
    case 'new': {
      const placement = node.placement.length > 0 ? `(${printer.list(node.placement)}) ` : '';
      const type = printer.text(node.type);
      return `${node.symbol} ${placement}${type}${node.initializer ? printer.text(node.initializer) : ''}`;
    }
    case 'sizeof-pack':
      return printSizeOfPack(printer, node.operand);
    case 'fold':
      return withWholePacks(printer, () => {
        const left = node.left ? operand(node.left) + node.symbol : '';
        return `(${left}...${node.right ? node.symbol + operand(node.right) : ''})`;
      });
    case 'string':
    case 'destructor':
    case 'subobject':
    case 'requires':
      // c++filt has no spelling for these, so the parser asks for the other notation.
      return giveUp();
  }
}

/** The address of a member function without qualifiers is printed as in the source: `&A::f`. */
function isPlainMember(node: Node): node is Node & { kind: 'function' } {
  return node.kind === 'function' && node.name.kind === 'nested' && node.qualifiers === '';
}

/** A function that is called is printed without the types of its parameters. */
function printCallee(printer: Printer, callee: Node): string {
  if (callee.kind !== 'function') return printGnuOperand(printer, callee);
  if (callee.qualifiers === '') return printGnuOperand(printer, callee.name);
  return `(${printer.text(callee.name)}${callee.qualifiers})`;
}

/** Prints the value of `sizeof...` where the name gives it. */
function printSizeOfPack(printer: Printer, operand: Node): string {
  if (operand.kind === 'pack') {
    const sizeOf = (element: Node): number =>
      element.kind === 'expansion' ? (expand(printer, element.pattern) ?? giveUp()).texts.length : 1;
    return String(operand.elements.reduce((size, element) => size + sizeOf(element), 0));
  }
  return String(expand(printer, operand)?.texts.length ?? `sizeof...(${printer.text(operand)})`);
}
