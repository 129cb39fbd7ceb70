/**
 * The bounds on what one name may cost. Names come from files that anyone may have written, and a substitution repeats
 * an earlier part of a name, so 200 characters can stand for gigabytes of text.
 */

/** How deeply the parser and the printer may recurse. Node's stack holds several times as much. */
export const MAX_DEPTH = 400;

/** The most characters in a mangled name, which bounds the parser's time. */
export const MAX_MANGLED_LENGTH = 1 << 16;

/** The most characters in a demangled name. */
export const MAX_LENGTH = 1 << 18;

/**
 * The printer's budget of time, as the characters in the text of all the nodes that it visits. The length of the result
 * is no bound on time, because the expansion of an empty pack prints nothing, however large its pattern is.
 */
export const MAX_WORK = 1 << 25;

/** What a visit to a node costs of `MAX_WORK`, apart from the node's text. */
export const WORK_PER_NODE = 64;

/** There is one instance, because nobody sees this error, and recording a stack takes longer than reading a name. */
const UNREADABLE = new Error('the name cannot be demangled');

/** Abandons a name that breaks the grammar or a bound. */
export function giveUp(): never {
  throw UNREADABLE;
}

/** Returns the result of `work`, or undefined if it gives up. */
export function attempt<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    if (error === UNREADABLE) return undefined;
    throw error;
  }
}
