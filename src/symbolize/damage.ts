import { DbgtoolError } from '../base/errors';

/** Reports a part that could not be read. Only the answers that depend on that part are lost. */
export type OnDamage = (error: DbgtoolError) => void;

/** Handles a caught error. A fault in the input goes to `onDamage`, and any other error is thrown again. */
export function tolerate(error: unknown, onDamage: OnDamage): undefined {
  if (!(error instanceof DbgtoolError) || error.code === 'internal' || error.code === 'aborted') throw error;
  onDamage(error);
  return undefined;
}
