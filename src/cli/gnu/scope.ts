/** Decides which failures of a front end are handed to the fallback tool. */
import type { DbgtoolError } from '../../base/errors';

/** Returns the prefix that is put before `strip`, `objcopy` or `dwp` to name the fallback tool, such as `/usr/bin/`. */
export function fallbackPrefix(): string | undefined {
  return process.env.DBGTOOL_FALLBACK || undefined;
}

/**
 * Tells whether the fallback tool may be tried. A refusal that protects a file never qualifies, so it cannot be
 * bypassed.
 */
export function isBeyondScope({ code }: DbgtoolError): boolean {
  return code === 'unsupported' || code === 'not-elf';
}
