/**
 * Keeps our output in step with the other tools' where a substitution repeats a template parameter in another function.
 *
 * The compilers take the first parameter of one template and that of another for the same component. In
 * `_Z1fIZ1gIiEvT_E1SEvS1_`, the `T_` is `int` in `g`, but the `S1_` that repeats it is `g<int>(int)::S` in `f`. By
 * itself, `templates.ts` reads such names as the compilers mean them. The tools do not always:
 *
 * - c++filt does, except under a reference. It prints a repeated `T&` or `T&&` with the argument that it had when it
 *   was first printed. We print the same, so that a name can be found in the output of gdb, nm and perf.
 * - llvm-cxxfilt always takes the argument from where the parameter was spelled out. A name in its notation stays
 *   mangled if that makes a difference, as it does with c++filt.
 */
import { giveUp } from '../limits';
import type { Node, Reference, TemplateParameter } from '../tree';
import type { Printer } from './printer';

/** Says whether llvm-cxxfilt, whose notation is in use, would take another argument for a parameter. */
export function isDisputed(printer: Printer, { firstOwner, index }: TemplateParameter, argument: Node): boolean {
  return printer.notation === 'llvm' && firstOwner.args !== undefined && firstOwner.args[index] !== argument;
}

/** Returns the result of `work` in the scope in which c++filt prints a reference. */
export function insideReference(printer: Printer, reference: Reference, work: () => string): string {
  const { target } = reference;
  const { scope, firstScopes, ancestors } = printer;
  if (printer.notation !== 'gnu' || target.kind !== 'template-parameter' || scope?.closure) return work();
  if (!firstScopes.has(target)) firstScopes.set(target, scope);
  else if (!ancestors.includes(target) && !ancestors.includes(reference)) printer.scope = firstScopes.get(target);
  const text = inside(printer, reference, work);
  printer.scope = scope;
  return text;
}

/** Returns the result of `work`, which prints a parameter. c++filt gives up on one that is inside itself twice. */
export function insideParameter(printer: Printer, parameter: TemplateParameter, work: () => string): string {
  const { ancestors, notation } = printer;
  if (notation === 'gnu' && ancestors.indexOf(parameter) !== ancestors.lastIndexOf(parameter)) giveUp();
  return inside(printer, parameter, work);
}

function inside({ ancestors }: Printer, node: Node, work: () => string): string {
  ancestors.push(node);
  const text = work();
  ancestors.pop();
  return text;
}
