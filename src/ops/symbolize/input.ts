/** Logs and addresses may come through a pipe, from a program that waits for each answer. */
import { createReadStream } from 'node:fs';
import { addAbortSignal } from 'node:stream';
import { checkAborted, toDbgtoolError } from '../../base/errors';
import { native } from '../../fs/paths';

export const STANDARD_INPUT = '-';

/** Enough for an address, or for a symbol and an offset. */
const MAX_WORD_LENGTH = 16 << 10;

/** The bytes of a file as they come. */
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

/** What lies between the separators of standard input, in batches of all that has come. An overlong piece is cut. */
export async function* readPieces(separator: RegExp, signal?: AbortSignal): AsyncGenerator<string[]> {
  let rest = '';
  for await (const chunk of readChunks(STANDARD_INPUT, signal)) {
    const pieces = (rest + chunk.toString('latin1')).split(separator);
    rest = pieces.pop()?.slice(0, MAX_WORD_LENGTH) ?? '';
    yield pieces;
  }
  if (rest !== '') yield [rest];
}
