/** Standard output and error. `process.stdout` would cost a fifth of a short run to set up, so this writes directly. */
import { fstatSync, writeSync } from 'node:fs';
import { systemCode, toDbgtoolError } from '../base/errors';
import { linesOf } from '../base/multiline';
import { encodeName, printable } from '../base/names';

export const STDOUT = 1;
export const STDERR = 2;

export function write(fd: number, text: string): void {
  writeBytes(fd, encodeName(text));
}

/** Returns false if nobody reads any more. */
export function writeBytes(fd: number, bytes: Buffer): boolean {
  for (let done = 0; done < bytes.length;) {
    try {
      done += writeSync(fd, bytes, done);
    } catch (error) {
      const code = systemCode(error);
      // `| head` has seen enough, and there is nowhere to report a failure to report.
      if (code === 'EPIPE' || (fd === STDERR && code !== 'EAGAIN')) return false;
      if (code !== 'EAGAIN') throw toDbgtoolError(error, 'standard output', 'write');
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
    }
  }
  return true;
}

/** Only the breaks that `multiline` made start a line. Any other came with a name, and is escaped like the rest. */
export function safeMessage(message: string): string {
  return linesOf(message).map(printable).join('\n');
}

export function isTerminal(fd: typeof STDOUT | typeof STDERR): boolean {
  return fstatSync(fd).isCharacterDevice() && (fd === STDOUT ? process.stdout : process.stderr).isTTY === true;
}
