/** What passes between the main thread and a worker. It is copied on the way, so it is all plain data. */
import type { MessagePort } from 'node:worker_threads';
import { DbgtoolError, type ErrorCode, messageOf, systemCode } from '../../base/errors';
import type { Outcome } from '../items';
import type { Lane } from './lanes';

/** The same for all the workers of a batch. */
export interface Briefing {
  readonly task: string;
  readonly taskOptions: object;
  readonly runOptions: object;
  readonly threadCount: number;
  readonly blockCount: Int32Array;
}

export interface WorkerData extends Briefing {
  readonly port: MessagePort;
  /** How many items it works on at once. */
  readonly slots: number;
  /** The worker sets this to 1 when it has obeyed `halt`. */
  readonly halted: Int32Array;
}

export type Order<Item> =
  | { readonly kind: 'work'; readonly lanes: readonly Lane<Item>[] }
  /** The caller's `AbortSignal` has fired. */
  | { readonly kind: 'abort' }
  /** The process is about to die of a signal. */
  | { readonly kind: 'halt' };

export type Report<Result> =
  | { readonly kind: 'ready'; readonly instance: string }
  /** It is about to make its first temporary file or lock there. */
  | { readonly kind: 'directory'; readonly directory: string }
  | { readonly kind: 'started'; readonly index: number }
  | { readonly kind: 'written'; readonly bytes: number }
  | { readonly kind: 'done'; readonly index: number; readonly bytes: number; readonly outcome: PlainOutcome<Result> };

type PlainOutcome<Result> =
  | { readonly result: Result }
  | { readonly code: ErrorCode; readonly file: string | null; readonly reason: string; readonly cause?: PlainCause };

/** An error of the system, with its `code`, `errno` and `syscall`. */
interface PlainCause {
  readonly message: string;
}

export function toPlain<Result>(outcome: Outcome<Result>): PlainOutcome<Result> {
  if ('result' in outcome) return outcome;
  const { code, file, reason, cause } = outcome.error;
  return {
    code,
    file,
    reason,
    cause: systemCode(cause) ? { ...(cause as object), message: messageOf(cause) } : undefined,
  };
}

export function fromPlain<Result>(outcome: PlainOutcome<Result>): Outcome<Result> {
  if ('result' in outcome) return outcome;
  const { code, file, reason, cause } = outcome;
  return { error: new DbgtoolError(code, file, reason, cause && { cause: Object.assign(new Error(), cause) }) };
}

/** A signal and a callback cannot be copied. Messages do their jobs. */
export function plainOptions(options: object): object {
  return { ...options, signal: undefined, onProgress: undefined };
}
