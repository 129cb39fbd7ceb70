/** A search records each path that it tried, so that a failure can say where it looked. */
import { multiline } from '../base/multiline';

/** Why a file is not the one that was looked for. */
export interface Rejection {
  readonly cause: 'absent' | 'unreadable' | 'other-build' | 'changed' | 'wrong-kind' | 'no-dwarf';
  readonly reason: string;
}

/** A path or URL that was tried. */
export interface Attempt {
  readonly path: string;
  /** Why it was rejected, or null if it was accepted. */
  readonly reason: string | null;
  /** The reason as a code for programs. A server's answer has none. */
  readonly cause?: Rejection['cause'];
}

/** Leaves out the paths where no file exists. */
export function withoutMisses(attempts: readonly Attempt[]): Attempt[] {
  return attempts.filter(({ cause }) => cause !== 'absent');
}

/** Returns a message with the headline, and below it each path and why it was rejected. */
export function describeFailure(headline: string, attempts: readonly Attempt[]): string {
  return multiline(
    headline,
    attempts.map(({ path, reason }) => `${path}: ${reason}`),
  );
}
