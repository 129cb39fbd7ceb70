/** Prints expressions as llvm-cxxfilt does, with parentheses only where precedence calls for them. */
import { PRECEDENCE } from '../operators';
import type { Expression, Node, Requirement } from '../tree';
import { printAsString, printLiteral } from './literals';
import type { Printer } from './printer';
import { expand } from './templates';

export function printLlvmExpression(printer: Printer, node: Expression): string {
  const operand = (each: Node, loosest: number): string => printOperand(printer, each, loosest);
  const parenthesized = (...nodes: readonly Node[]): string => printer.enclosed('(', nodes, ')');
  switch (node.kind) {
    case 'literal':
      return printLiteral(printer, node);
    case 'string':
      return `"<${printer.text(node.type)}>"`;
    case 'function-parameter':
      return `fp${node.number > 1 ? node.number - 2 : ''}`;
    case 'global':
      return `::${printer.text(node.operand)}`;
    case 'destructor':
      return `~${printer.text(node.type)}`;
    case 'prefix':
      if (/^\w/.test(node.symbol)) return `${node.symbol} ${printer.text(node.operand)}`;
      return node.symbol + operand(node.operand, PRECEDENCE.postfix);
    case 'postfix':
      return operand(node.operand, PRECEDENCE.postfix) + node.symbol;
    case 'binary':
      return printBinary(printer, node);
    case 'member':
      return operand(node.object, PRECEDENCE.postfix) + node.symbol + printer.text(node.name);
    case 'subscript':
      return operand(node.array, PRECEDENCE.primary) + printer.enclosed('[', [node.index], ']');
    case 'conditional': {
      const condition = operand(node.condition, PRECEDENCE.or);
      return `${condition} ? ${printer.text(node.then)} : ${operand(node.otherwise, PRECEDENCE.assignment)}`;
    }
    case 'call':
      return (
        (node.callee.kind === 'construction' ? printer.text(node.callee) : operand(node.callee, PRECEDENCE.postfix)) +
        printer.enclosed('(', node.args, ')')
      );
    case 'query':
      return `${node.keyword} ${parenthesized(node.operand)}`;
    case 'cast':
      return parenthesized(node.type) + parenthesized(node.operand);
    case 'named-cast':
      return node.keyword + printer.enclosed('<', [node.type], '>') + parenthesized(node.operand);
    case 'construction':
      return parenthesized(node.type) + printer.enclosed('(', node.args, ')');
    case 'braced':
      return (
        printAsString(node.type, node.elements) ??
        `${node.type ? printer.text(node.type) : ''}{${printer.list(node.elements)}}`
      );
    case 'designated': {
      const designator = node.designators.map((each) => printer.text(each)).join(' ... ');
      const value = (node.value.kind === 'designated' ? '' : ' = ') + printer.text(node.value);
      return (node.isField ? `.${designator}` : `[${designator}]`) + value;
    }
    case 'parenthesized':
      return printer.enclosed('(', node.elements, ')');
    case 'new': {
      const placement = node.placement.length > 0 ? printer.enclosed('(', node.placement, ')') : '';
      const initializer = node.initializer ? printer.text(node.initializer) : '';
      return `${node.symbol}${placement} ${printer.text(node.type)}${initializer === '()' ? '' : initializer}`;
    }
    case 'sizeof-pack':
      return `sizeof...(${expand(printer, node.operand)?.texts.join(', ') ?? printer.text(node.operand)})`;
    case 'fold': {
      const side = (each: Node, isPack: boolean): string =>
        isPack ? parenthesized({ kind: 'expansion', pattern: each }) : operand(each, PRECEDENCE.cast);
      const left = node.left ? `${side(node.left, node.packIsLeft)} ${node.symbol} ` : '';
      return `(${left}...${node.right ? ` ${node.symbol} ${side(node.right, !node.packIsLeft)}` : ''})`;
    }
    case 'subobject':
      return `${printer.text(node.object)}.<${printer.text(node.type)} at offset ${node.offset}>`;
    case 'requires': {
      const parameters = node.parameters ? printer.enclosed(' (', node.parameters, ')') : '';
      const requirements = node.requirements.map((each) => `${printRequirement(printer, each)}; `);
      return `requires${parameters} { ${requirements.join('')}}`;
    }
  }
}

/** Prints an operand, in parentheses if it binds more loosely than `loosest`. */
function printOperand(printer: Printer, node: Node, loosest: number): string {
  return precedenceOf(node) > loosest ? printer.enclosed('(', [node], ')') : printer.text(node);
}

function precedenceOf(node: Node): number {
  switch (node.kind) {
    case 'binary':
      return node.operator.precedence;
    case 'conditional':
      return PRECEDENCE.conditional;
    case 'cast':
    case 'construction':
      return PRECEDENCE.cast;
    case 'query':
      return node.keyword === 'typeid' ? PRECEDENCE.postfix : PRECEDENCE.unary;
    case 'prefix':
    case 'new':
      return PRECEDENCE.unary;
    case 'postfix':
    case 'member':
    case 'subscript':
    case 'call':
    case 'named-cast':
      return PRECEDENCE.postfix;
    default:
      return PRECEDENCE.primary;
  }
}

function printBinary(printer: Printer, node: Expression & { kind: 'binary' }): string {
  const { symbol, precedence } = node.operator;
  if (printer.isInAngleBrackets && (symbol === '>' || symbol === '>>')) return printer.enclosed('(', [node], ')');
  // Assignments group from the right, and all other operators from the left.
  const isAssignment = precedence === PRECEDENCE.assignment;
  const left = printOperand(printer, node.left, isAssignment ? PRECEDENCE.and : precedence);
  const right = printOperand(printer, node.right, isAssignment ? precedence : precedence - 1);
  if (precedence === PRECEDENCE.memberPointer) return left + symbol + right;
  return `${left}${symbol === ',' ? '' : ' '}${symbol} ${right}`;
}

function printRequirement(printer: Printer, requirement: Requirement): string {
  const operand = printer.text(requirement.operand);
  if (requirement.sort !== 'expression') return `${requirement.sort} ${operand}`;
  const { isNoexcept, constraint } = requirement;
  if (!isNoexcept && !constraint) return operand;
  return `{${operand}}${isNoexcept ? ' noexcept' : ''}${constraint ? ` -> ${printer.text(constraint)}` : ''}`;
}
