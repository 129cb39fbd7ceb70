/** A place that was looked at. */
export interface Attempt {
  readonly path: string;
  /** Why it lost, or null for the one that won. */
  readonly reason: string | null;
}

export const NO_SUCH_FILE = 'no such file';

/** Leaves out the places where nothing was. */
export function withoutMisses(attempts: readonly Attempt[]): Attempt[] {
  return attempts.filter(({ reason }) => reason !== NO_SUCH_FILE);
}

/** The headline, and below it each place and why it lost. */
export function describeFailure(headline: string, attempts: readonly Attempt[]): string {
  return [headline, ...attempts.map(({ path, reason }) => `  ${path}: ${reason}`)].join('\n');
}
