/** Reads logs and addresses as they arrive. They may come through a pipe, from a program that waits for each answer. */
import { createReadStream } from 'node:fs';
import { addAbortSignal } from 'node:stream';
import { checkAborted, toDbgtoolError } from '../../base/errors';
import { native } from '../../fs/paths';

export const STANDARD_INPUT = '-';

/** This is long enough for an address, or for a symbol and an offset. */
const MAX_WORD_LENGTH = 16 << 10;

/** Yields the bytes of a file, or of standard input, as they arrive. */
export async function* readChunks(path: string, signal?: AbortSignal): AsyncGenerator<Buffer> {
  const name = path === STANDARD_INPUT ? 'standard input' : path;
  const stream = path === STANDARD_INPUT ? process.stdin : createReadStream(native(path));
  try {
    yield* (signal ? addAbortSignal(signal, stream) : stream) as AsyncIterable<Buffer>;
  } catch (error) {
    checkAborted(signal, name);
    throw toDbgtoolError(error, name, 'read');
  }
}

/**
 * Splits standard input at `separator`, and yields the pieces that have arrived so far. An overlong piece is truncated.
 */
export async function* readPieces(separator: RegExp, signal?: AbortSignal): AsyncGenerator<string[]> {
  let rest = '';
  for await (const chunk of readChunks(STANDARD_INPUT, signal)) {
    const pieces = (rest + chunk.toString('latin1')).split(separator);
    rest = pieces.pop()?.slice(0, MAX_WORD_LENGTH) ?? '';
    yield pieces;
  }
  if (rest !== '') yield [rest];
}
