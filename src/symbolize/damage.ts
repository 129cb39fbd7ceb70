import { DbgtoolError } from '../base/errors';

/** Told of what could not be read. It costs the answers that depend on it, and no others. */
export type OnDamage = (error: DbgtoolError) => void;

/** For a `catch`: reports a fault of the input, and throws anything else on. */
export function tolerate(error: unknown, onDamage: OnDamage): undefined {
  if (!(error instanceof DbgtoolError) || error.code === 'internal' || error.code === 'aborted') throw error;
  onDamage(error);
  return undefined;
}
