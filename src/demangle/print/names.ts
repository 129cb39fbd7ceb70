/** Prints names. */
import { giveUp } from '../limits';
import { type Closure, lastComponent, type Name, type Node, type ParameterDeclaration, type Structor } from '../tree';
import type { Printer } from './printer';
import { declaredName, withArguments } from './templates';

export function printName(printer: Printer, node: Name): string {
  const isGnu = printer.notation === 'gnu';
  switch (node.kind) {
    case 'identifier':
    case 'module':
      return node.text;
    case 'nested':
      return `${printScope(printer, node.scope, node.name)}::${printer.text(node.name)}`;
    case 'template':
      return printTemplate(printer, node.name, node.args);
    case 'abbreviation':
      return `std::${isGnu ? node.template + node.args : node.alias}`;
    case 'local': {
      // c++filt leaves out the return type of the enclosing function, which would look like that of the entity.
      const owner = isGnu && node.owner.kind === 'function' ? { ...node.owner, returns: undefined } : node.owner;
      const argument = isGnu && node.defaultArgument ? `{default arg#${node.defaultArgument}}::` : '';
      return `${printer.text(owner)}::${argument}${printer.text(node.entity)}`;
    }
    case 'tagged':
      return `${printer.text(node.name)}[abi:${node.tag}]`;
    case 'attached':
      return `${printer.text(node.name)}@${node.module.text}`;
    case 'friend':
      return `friend ${printer.text(node.name)}`;
    case 'operator':
      return `operator${/^\w/.test(node.symbol) ? ' ' : ''}${node.symbol}`;
    case 'conversion':
      return `operator ${printer.text(node.type)}`;
    case 'structor':
      return (node.isDestructor ? '~' : '') + structorName(printer, node);
    case 'closure':
      return printClosure(printer, node);
    case 'unnamed':
      return isGnu ? `{unnamed type#${node.number}}` : `'unnamed${llvmNumber(node.number)}'`;
  }
}

/** A constructor is named after its template, so the class before it is never shortened to an alias. */
function printScope(printer: Printer, scope: Node, name: Node): string {
  if (scope.kind !== 'abbreviation' || lastComponent(name).kind !== 'structor') return printer.text(scope);
  return `std::${scope.template}${scope.args}`;
}

function printTemplate(printer: Printer, name: Node, args: readonly Node[]): string {
  const last = lastComponent(name);
  // The type in `operator T<int>` refers to the arguments that follow it (ABI 5.1.3).
  const text = last.kind === 'conversion' ? withArguments(printer, args, () => printer.text(name)) : printer.text(name);
  const separator = last.kind === 'operator' && last.symbol.endsWith('<') ? ' ' : '';
  return text + separator + printer.enclosed('<', args, '>');
}

/**
 * Returns the name of a constructor. Where the class has no name, as a lambda has none, c++filt takes the identifier
 * that came last, and llvm-cxxfilt leaves a blank. The same rule makes c++filt name an inherited constructor after the
 * base class.
 */
function structorName(printer: Printer, node: Structor): string {
  const owner = lastComponent(node.owner);
  const isUnnamed = owner.kind === 'closure' || owner.kind === 'unnamed';
  if (printer.notation === 'gnu' && (isUnnamed || node.isInherited)) return node.precedingIdentifier;
  if (isUnnamed) return '';
  return owner.kind === 'identifier' ? owner.text : owner.kind === 'abbreviation' ? owner.template : giveUp();
}

function printClosure(printer: Printer, closure: Closure): string {
  const signature = printer.within({ args: undefined, closure, outer: printer.scope }, () => {
    const requires = (clause: Node | undefined): string => (clause ? ` requires ${printer.text(clause)}` : '');
    const declarations = closure.declarations.map((each, position) => printDeclaration(printer, each, position));
    const head = declarations.length > 0 ? `<${declarations.join(', ')}>${requires(closure.templateRequires)}` : '';
    return head + printer.enclosed('(', closure.parameters, ')') + requires(closure.requires);
  });
  if (printer.notation === 'gnu') return `{lambda${signature}#${closure.number}}`;
  return `'lambda${llvmNumber(closure.number)}'${signature}`;
}

/** Prints one template parameter of a lambda. The parameters of a template template parameter have no position. */
function printDeclaration(printer: Printer, declaration: ParameterDeclaration, position?: number): string {
  const { type, parameters, isPack } = declaration;
  const isGnu = printer.notation === 'gnu';
  printer.enter();
  const inner = parameters?.map((each) => printDeclaration(printer, each)).join(', ');
  const sort = type
    ? printer.text(type)
    : parameters
      ? `template<${inner}> ${isGnu ? 'class' : 'typename'}`
      : 'typename';
  const name = isGnu && position === undefined ? '' : ` ${declaredName(printer, declaration, position ?? 0)}`;
  return printer.leave(sort + (isPack ? '...' : '') + name);
}

/** llvm-cxxfilt prints the number as it is mangled: none for the first, and 0 for the second. */
function llvmNumber(number: number): string {
  return number > 1 ? String(number - 2) : '';
}
