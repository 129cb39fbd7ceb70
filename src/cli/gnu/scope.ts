/** Where the front ends stop, and who takes over. */
import type { DbgtoolError } from '../../base/errors';

/** What goes in front of `strip`, `objcopy` or `dwp` to name the tool that does what dbgtool does not. */
export function fallbackPrefix(): string | undefined {
  return process.env.DBGTOOL_FALLBACK || undefined;
}

/** A refusal that protects a file is not among these, and so is never got around. */
export function isBeyondScope({ code }: DbgtoolError): boolean {
  return code === 'unsupported' || code === 'not-elf';
}
