/**
 * Replaces template parameters with their arguments, and expands packs.
 *
 * This cannot be done while parsing, because one node may have another argument at each place where a substitution
 * repeats it. `repeated-parameters.ts` has an example.
 */
import { giveUp } from '../limits';
import type { Node, Pack, ParameterDeclaration, TemplateParameter } from '../tree';
import type { Iteration, Printer } from './printer';
import { insideParameter, isDisputed } from './repeated-parameters';

/** This stands for an element of an empty pack, while the text that is thrown away is made. */
const NO_ELEMENT: Node = { kind: 'identifier', text: '' };

const DECLARATION_PREFIXES = { type: '$T', value: '$N', template: '$TT' };

/** Returns the result of `work` where template parameters stand for `args`. Without any, they keep their meaning. */
export function withArguments(printer: Printer, args: readonly Node[] | undefined, work: () => string): string {
  return args ? printer.within({ args, closure: undefined, outer: printer.scope }, work) : work();
}

/** Calls `work` with what a template parameter stands for, in the scope where that was written. */
export function withArgumentOf(
  printer: Printer,
  parameter: TemplateParameter,
  work: (argument: Node) => string,
): string {
  printer.parametersPrinted++;
  return insideParameter(printer, parameter, () => {
    const placeholder = placeholderFor(printer, parameter);
    if (placeholder !== undefined) return work({ kind: 'builtin', text: placeholder });
    const argument = currentElement(printer, argumentOf(printer, parameter));
    return printer.within(printer.scope?.outer, () => work(argument));
  });
}

/** Inside an expansion, a pack stands for one element at a time. A pack that nothing expands is not valid C++. */
function currentElement({ iteration }: Printer, argument: Node): Node {
  if (argument.kind !== 'pack' || iteration === 'whole') return argument;
  if (!iteration) giveUp();
  const { length } = (iteration.pack ??= argument).elements;
  if (argument.elements.length !== length) giveUp();
  return argument.elements[iteration.index] ?? NO_ELEMENT;
}

function argumentOf(printer: Printer, parameter: TemplateParameter): Node {
  const argument = (parameter.level === 0 ? printer.scope?.args?.[parameter.index] : undefined) ?? giveUp();
  return isDisputed(printer, parameter, argument) ? giveUp() : argument;
}

/**
 * Returns the name to print for a parameter that is not replaced, since the name in the source is not mangled. In the
 * signature of a lambda there are no arguments yet. In a constraint, llvm-cxxfilt prints the parameter's code.
 */
function placeholderFor(printer: Printer, parameter: TemplateParameter): string | undefined {
  const { level, index, origin } = parameter;
  const closure = printer.scope?.closure;
  if (printer.notation === 'gnu') {
    const declaration = closure?.declarations[index];
    return declaration ? declaredName(printer, declaration, index) : closure && `auto:${index + 1}`;
  }
  if (origin === 'constraint') return `T${level > 0 ? `L${level - 1}_` : ''}${index > 0 ? index - 1 : ''}`;
  if (origin === 'lambda') return parameter.declaration ? declaredName(printer, parameter.declaration, index) : 'auto';
  // A lambda that repeats a function's parameter means its own, where llvm-cxxfilt prints the function's argument.
  return closure ? giveUp() : undefined;
}

/** c++filt numbers a lambda's template parameters by position, and llvm-cxxfilt numbers each sort by itself. */
export function declaredName(printer: Printer, { sort, ordinal }: ParameterDeclaration, position: number): string {
  return DECLARATION_PREFIXES[sort] + (printer.notation === 'gnu' ? position : ordinal > 0 ? ordinal - 1 : '');
}

/**
 * Prints a pattern once for each element of the packs in it. Returns undefined if it has no pack whose elements are
 * known, as when the pack is a function parameter.
 */
export function expand(printer: Printer, pattern: Node): { pack: Pack; texts: string[] } | undefined {
  const { iteration: outer } = printer;
  const iteration: Iteration = (printer.iteration = { index: 0, pack: undefined });
  const texts = [printer.text(pattern)];
  const { pack } = iteration;
  while (pack && ++iteration.index < pack.elements.length) texts.push(printer.text(pattern));
  printer.iteration = outer;
  return pack && { pack, texts: texts.slice(0, pack.elements.length) };
}

/** Returns the result of `work`, in which each pack stands for all of its elements at once. */
export function withWholePacks(printer: Printer, work: () => string): string {
  const { iteration } = printer;
  printer.iteration = 'whole';
  const text = work();
  printer.iteration = iteration;
  return text;
}
