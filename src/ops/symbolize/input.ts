/** Logs and addresses may come through a pipe, from a program that waits for each answer. */
import { close, open, read } from 'node:fs';
import { promisify } from 'node:util';
import { checkAborted, systemCode, toDbgtoolError } from '../../base/errors';
import { native } from '../../fs/paths';

export const STANDARD_INPUT = '-';

const CHUNK_SIZE = 64 << 10;
const POLL_INTERVAL_MS = 5;
/** Enough for an address, or for a symbol and an offset. */
const MAX_WORD_LENGTH = 16 << 10;

/** The bytes of a file as they come. Each chunk is valid until the next is asked for. */
export async function* readChunks(path: string, signal?: AbortSignal): AsyncGenerator<Buffer> {
  const name = path === STANDARD_INPUT ? 'standard input' : path;
  const fail = (doing: string) => (error: unknown) => {
    throw toDbgtoolError(error, name, doing);
  };
  const fd = path === STANDARD_INPUT ? 0 : await promisify(open)(native(path), 'r').catch(fail('open'));
  try {
    const buffer = Buffer.allocUnsafe(CHUNK_SIZE);
    for (let size; (size = await readSome(fd, buffer).catch(fail('read'))) > 0;) {
      checkAborted(signal, name);
      yield buffer.subarray(0, size);
    }
  } finally {
    if (path !== STANDARD_INPUT) close(fd, () => undefined);
  }
}

async function readSome(fd: number, buffer: Buffer): Promise<number> {
  for (;;) {
    try {
      return (await promisify(read)(fd, buffer, 0, buffer.length, null)).bytesRead;
    } catch (error) {
      // Another process that shares the descriptor may have made it non-blocking.
      if (systemCode(error) !== 'EAGAIN') throw error;
      await new Promise((resume) => setTimeout(resume, POLL_INTERVAL_MS));
    }
  }
}

/** What lies between the separators of standard input, as soon as it is whole. An overlong piece is cut. */
export async function* readPieces(separator: RegExp, signal?: AbortSignal): AsyncGenerator<string> {
  let rest = '';
  for await (const chunk of readChunks(STANDARD_INPUT, signal)) {
    const pieces = (rest + chunk.toString('latin1')).split(separator);
    rest = pieces.pop()?.slice(0, MAX_WORD_LENGTH) ?? '';
    yield* pieces;
  }
  if (rest !== '') yield rest;
}
