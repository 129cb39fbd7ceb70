import { multiline } from '../base/multiline';

/** Why a file is not the one that was looked for. */
export interface Rejection {
  readonly cause: 'absent' | 'unreadable' | 'other-build' | 'changed' | 'wrong-kind' | 'no-dwarf';
  readonly reason: string;
}

/** A place that was looked at. */
export interface Attempt {
  readonly path: string;
  /** Why it lost, or null for the one that won. */
  readonly reason: string | null;
  /** The same for a program to branch on. A server's answer has none. */
  readonly cause?: Rejection['cause'];
}

/** Leaves out the places where nothing was. */
export function withoutMisses(attempts: readonly Attempt[]): Attempt[] {
  return attempts.filter(({ cause }) => cause !== 'absent');
}

/** The headline, and below it each place and why it lost. */
export function describeFailure(headline: string, attempts: readonly Attempt[]): string {
  return multiline(
    headline,
    attempts.map(({ path, reason }) => `${path}: ${reason}`),
  );
}
