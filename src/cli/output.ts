/**
 * Writes straight to standard output and error, since setting up `process.stdout` would cost a fifth of a short run.
 */
import { fstatSync, writeSync } from 'node:fs';
import { systemCode, toDbgtoolError } from '../base/errors';
import { linesOf } from '../base/multiline';
import { encodeName, printable } from '../base/names';

export const STDOUT = 1;
export const STDERR = 2;

export function write(fd: number, text: string): void {
  writeBytes(fd, encodeName(text));
}

/** Writes all the bytes. It returns false if the reader has closed the pipe. */
export function writeBytes(fd: number, bytes: Buffer): boolean {
  for (let done = 0; done < bytes.length;) {
    try {
      done += writeSync(fd, bytes, done);
    } catch (error) {
      const code = systemCode(error);
      // A closed pipe, as after `| head`, is not an error. A failure of standard error has nowhere to be reported.
      if (code === 'EPIPE' || (fd === STDERR && code !== 'EAGAIN')) return false;
      if (code !== 'EAGAIN') throw toDbgtoolError(error, 'standard output', 'write');
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
    }
  }
  return true;
}

/**
 * Escapes a message for a terminal. Only the breaks from `multiline` start a new line. Any other newline is part of a
 * name.
 */
export function safeMessage(message: string): string {
  return linesOf(message).map(printable).join('\n');
}

export function isTerminal(fd: typeof STDOUT | typeof STDERR): boolean {
  return fstatSync(fd).isCharacterDevice() && (fd === STDOUT ? process.stdout : process.stderr).isTTY === true;
}
