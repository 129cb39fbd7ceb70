/** The messages between the main thread and a worker. They are copied on the way, so they are all plain data. */
import type { MessagePort } from 'node:worker_threads';
import { DbgtoolError, type ErrorCode, messageOf, systemCode } from '../../base/errors';
import type { Outcome } from '../items';
import type { SerialGroup } from './serial-groups';

/** The settings that all the workers of a batch share. */
export interface WorkerSettings {
  readonly task: string;
  readonly taskOptions: object;
  readonly runOptions: object;
  readonly threadCount: number;
  readonly blockCount: Int32Array;
}

export interface WorkerData extends WorkerSettings {
  readonly port: MessagePort;
  /** How many items the worker handles at once. */
  readonly slots: number;
  /** The worker sets this to 1 when it has obeyed `halt`. */
  readonly halted: Int32Array;
}

export type ToWorker<Item> =
  | { readonly kind: 'work'; readonly groups: readonly SerialGroup<Item>[] }
  /** The caller's `AbortSignal` has fired. */
  | { readonly kind: 'abort' }
  /** The process is about to die of a signal. */
  | { readonly kind: 'halt' };

export type FromWorker<Result> =
  | { readonly kind: 'ready'; readonly instance: string }
  /** The worker is about to make its first temporary file or lock in this directory. */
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

/** Drops the abort signal and the progress callback, which cannot be copied to a thread. Messages take their place. */
export function plainOptions(options: object): object {
  return { ...options, signal: undefined, onProgress: undefined };
}
