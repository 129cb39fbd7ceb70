/**
 * Demangles C++ names by chapter 5.1 of the Itanium C++ ABI (https://itanium-cxx-abi.github.io/cxx-abi/abi.html), which
 * gcc and clang follow on every ELF platform. The comments here cite its sections as "ABI 5.1.2". Productions that the
 * compilers emit and that chapter lacks, such as those for concepts and modules, are marked as extensions.
 *
 * `parse/` turns a name into the tree of `tree.ts`, and `print/` turns the tree into text. Either may give up, and then
 * there is no result at all, because a mangled name misleads nobody and a wrong one does.
 *
 * The ABI does not say how a name is printed. People compare our output with that of other tools and search for it, so
 * it is spelled as GNU's c++filt spells it. A name that c++filt cannot read is spelled as llvm-cxxfilt spells it.
 * `print/repeated-parameters.ts` has the one place where following them goes beyond spelling.
 */
import { attempt, MAX_MANGLED_LENGTH } from './limits';
import { parse } from './parse';
import { print } from './print';

/** c++filt refuses longer names. */
const MAX_GNU_LENGTH = 1024;

/** Returns the demangled form of a name, or undefined if it cannot be read. Each character stands for one byte. */
export function demangleCxx(name: string): string | undefined {
  if (name.length > MAX_MANGLED_LENGTH || name.includes('\0')) return undefined;
  const parsed = parse(name);
  if (!parsed) return undefined;
  const notation = parsed.isBeyondGnu || name.length > MAX_GNU_LENGTH ? 'llvm' : 'gnu';
  return attempt(() => print(parsed.tree, notation));
}
