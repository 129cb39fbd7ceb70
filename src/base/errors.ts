/**
 * `base/` holds the helpers that know nothing about ELF or the file system. Two rules from here hold everywhere:
 *
 * - Every failure reaches the caller as a `DbgtoolError`, with a stable code, the file at fault, and a reason.
 * - Names are bytes, and may hold anything. `names.ts` carries them through strings and escapes them for a terminal.
 */

/** Why an operation failed. Codes are stable; the wording of messages is not. */
export type ErrorCode =
  | 'usage' // The options contradict each other or are out of range.
  | 'io' // The system refused: no such file, no permission, a full disk.
  | 'not-elf'
  | 'malformed'
  | 'unsupported'
  | 'refused' // Going on would lose or break something.
  | 'mismatch' // The files come from different builds.
  | 'not-found'
  | 'conflict' // Different content claims one id or one name.
  | 'changed' // An input changed while it was being read.
  | 'limit'
  | 'network'
  | 'aborted'
  | 'internal';

/** The only kind of error that the library rejects with. Its message is `FILE: reason`. */
export class DbgtoolError extends Error {
  override readonly name: string = 'DbgtoolError';

  constructor(
    readonly code: ErrorCode,
    /** The file at fault, or null for an error in the options. */
    readonly file: string | null,
    readonly reason: string,
    options?: { cause?: unknown },
  ) {
    super(file === null ? reason : `${file}: ${reason}`, options);
  }
}

export function usageError(reason: string): DbgtoolError {
  return new DbgtoolError('usage', null, reason);
}

/** Returns the code of a system error, such as `ENOENT`, or undefined for any other error. */
export function systemCode(error: unknown): string | undefined {
  const isSystemError = typeof error === 'object' && error !== null && 'syscall' in error && 'code' in error;
  return isSystemError ? String(error.code) : undefined;
}

export function messageOf(error: unknown): string {
  return typeof error === 'object' && error !== null && 'message' in error ? String(error.message) : String(error);
}

/** Gives anything that was thrown while working on `file` a code and a readable reason. */
export function toDbgtoolError(error: unknown, file: string | null, doing?: string): DbgtoolError {
  if (error instanceof DbgtoolError) return error;
  const message = messageOf(error);
  if (systemCode(error) === undefined) {
    return new DbgtoolError('internal', file, `internal error: ${message}`, { cause: error });
  }
  // Node writes "ENOENT: no such file or directory, open 'path'", and that path may be a temporary one.
  const cause = /^\w+: ([^,]+),/.exec(message)?.[1] ?? message;
  return new DbgtoolError('io', file, doing ? `cannot ${doing}: ${cause}` : cause, { cause: error });
}

/** Runs system calls on behalf of `file`. A failure reads "FILE: cannot DOING: cause". */
export function attempt<T>(file: string, doing: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw toDbgtoolError(error, file, doing);
  }
}

/** Unwraps a value that the code around it guarantees. */
export function required<T>(value: T | undefined | null, what: string): T {
  if (value === undefined || value === null) throw new DbgtoolError('internal', null, `internal error: no ${what}`);
  return value;
}

/**
 * Some files of a batch failed. The rest were done, and `result` describes them. `code`, `file` and `reason` are those
 * of the first error.
 */
export class BatchError<Result = unknown> extends DbgtoolError {
  override readonly name: string = 'BatchError';

  constructor(
    readonly errors: readonly [DbgtoolError, ...DbgtoolError[]],
    readonly result: Result,
  ) {
    super(errors[0].code, errors[0].file, errors[0].reason, { cause: errors[0] });
  }
}

export function checkAborted(signal: AbortSignal | undefined, file: string | null): void {
  if (signal?.aborted) throw new DbgtoolError('aborted', file, 'stopped on request', { cause: signal.reason });
}

/** Tells whether an error is caused by a file's content, and not by the system or the options. */
export function isUnreadable(error: unknown): error is DbgtoolError {
  return error instanceof DbgtoolError && ['malformed', 'not-elf', 'unsupported'].includes(error.code);
}
