/** Prints a type or an expression that is followed by `...`. */
import type { Node } from '../tree';
import { printGnuOperand } from './gnu-expressions';
import type { Printer } from './printer';
import { expand, withWholePacks } from './templates';

const DECLARATORS: ReadonlySet<Node['kind']> = new Set(['reference', 'pointer', 'qualified']);

/** Prints the pattern for each element of its pack. If the elements are unknown, the `...` stays. */
export function printExpansion(printer: Printer, pattern: Node): string {
  const expansion = expand(printer, pattern);
  if (!expansion) return `${printer.notation === 'gnu' ? printGnuOperand(printer, pattern) : printer.text(pattern)}...`;
  if (!expansion.pack.isDeclared) return expansion.texts.join(', ');
  // llvm-cxxfilt leaves a declared pack unexpanded, as in `get<0, 1>(t)...`. With a declarator that would give
  // `int, char&&...`, which reads as if only the last were a reference, so there we expand it.
  if (DECLARATORS.has(pattern.kind)) return `${expansion.texts.join(', ')}...`;
  return `${withWholePacks(printer, () => printer.text(pattern))}...`;
}
