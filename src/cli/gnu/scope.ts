/** Decides which failures of a front end are handed to the fallback tool. */
import type { DbgtoolError } from '../../base/errors';

/** Returns the setting that leads to the fallback tool: a directory, a prefix such as `llvm-`, or `next`. */
export function fallbackSetting(): string | undefined {
  return process.env.DBGTOOL_FALLBACK || undefined;
}

/**
 * Tells whether the fallback tool may be tried. A refusal that protects a file never qualifies, so it cannot be
 * bypassed.
 */
export function isBeyondScope({ code }: DbgtoolError): boolean {
  return code === 'unsupported' || code === 'not-elf';
}
