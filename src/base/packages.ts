/**
 * Explains why a part of dbgtool cannot be loaded. A program that bundles the library may leave out the files that are
 * read at run time, and that is no fault of the input which needed them.
 */
import { DbgtoolError, messageOf } from './errors';

/** The code is `internal`, since a caller may take any other for a verdict on a file. */
export function missingPart(part: string, cause?: unknown): DbgtoolError {
  const reason = `a part of dbgtool is missing: ${part}; install dbgtool again, or if it is bundled, mark it as external`;
  return new DbgtoolError('internal', null, reason, { cause });
}

/** Runs code that loads one of dbgtool's dependencies, or a file of it. */
export function loadPart<T>(name: string, load: () => T): T {
  const fail = (error: unknown): never => {
    throw missingPart(`the package ${name} ${whyNotLoaded(name, error)}`, error);
  };
  try {
    const loaded = load();
    return loaded instanceof Promise ? (loaded.catch(fail) as T) : loaded;
  } catch (error) {
    return fail(error);
  }
}

/** Completes a sentence about a package. One that is there can fail too, as when it was built for another machine. */
export function whyNotLoaded(name: string, error: unknown): string {
  const [firstLine = ''] = messageOf(error).trim().split('\n');
  return firstLine.startsWith(`Cannot find module '${name}`) ? 'is not installed' : `does not load (${firstLine})`;
}
