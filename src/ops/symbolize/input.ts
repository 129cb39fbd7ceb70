/**
 * Reads logs and addresses as they arrive. They may come through a pipe, from a program that waits for each answer.
 * Compressed input is unpacked, and UTF-16 becomes UTF-8. Any other bytes stay as they are.
 */
import { createReadStream } from 'node:fs';
import { addAbortSignal } from 'node:stream';
import { StringDecoder } from 'node:string_decoder';
import { checkAborted, toDbgtoolError } from '../../base/errors';
import { utf16OrderOf } from '../../base/utf16';
import { unsupportedCompressionOf } from '../../containers/identify';
import { native } from '../../fs/paths';
import { compressionOf } from '../../io/codecs/identify';
import { BufferSource } from '../../io/source';

export const STANDARD_INPUT = '-';

/** This is long enough for an address, or for a symbol and an offset. */
const MAX_WORD_LENGTH = 16 << 10;
const MAGIC_SIZE = 16;

export function nameOfInput(path: string): string {
  return path === STANDARD_INPUT ? 'standard input' : path;
}

/** Yields the text of a file, or of standard input, as it arrives. A chunk is valid until the next is asked for. */
export async function* readChunks(path: string, signal?: AbortSignal): AsyncGenerator<Buffer> {
  const name = nameOfInput(path);
  const stream = path === STANDARD_INPUT ? process.stdin : createReadStream(native(path));
  try {
    yield* decodeText(name, (signal ? addAbortSignal(signal, stream) : stream) as AsyncIterable<Buffer>, signal);
  } catch (error) {
    checkAborted(signal, name);
    throw toDbgtoolError(error, name, 'read');
  }
}

export async function* decodeText(
  name: string,
  input: AsyncIterable<Buffer>,
  signal?: AbortSignal,
): AsyncGenerator<Buffer> {
  let [start, chunks] = await peek(input);
  if (compressionOf(start) || unsupportedCompressionOf(new BufferSource(name, start)))
    [start, chunks] = await peek((await import('./compressed-input')).decompressInput(name, chunks, signal));
  const order = utf16OrderOf(start);
  yield* order ? fromUtf16(chunks, order) : chunks;
}

/**
 * Returns the first bytes, and then all of the input. It waits for no more than one word, since the writer may be
 * waiting for an answer to that.
 */
async function peek(input: AsyncIterable<Buffer>): Promise<[start: Buffer, all: AsyncIterable<Buffer>]> {
  const rest = input[Symbol.asyncIterator]();
  let start = Buffer.alloc(0);
  while (start.length < MAGIC_SIZE && !start.includes('\n') && !start.includes(' ')) {
    const next = await rest.next();
    if (next.done) break;
    start = Buffer.concat([start, next.value]);
  }
  async function* all(): AsyncGenerator<Buffer> {
    try {
      yield start;
      yield* { [Symbol.asyncIterator]: () => rest };
    } finally {
      await rest.return?.();
    }
  }
  return [start, all()];
}

async function* fromUtf16(chunks: AsyncIterable<Buffer>, order: 'LE' | 'BE'): AsyncGenerator<Buffer> {
  const decoder = new StringDecoder('utf16le');
  let odd = Buffer.alloc(0);
  for await (const chunk of chunks) {
    const bytes = Buffer.concat([odd, chunk]);
    const even = bytes.subarray(0, bytes.length - (bytes.length % 2));
    odd = bytes.subarray(even.length);
    yield Buffer.from(decoder.write(order === 'BE' ? even.swap16() : even).replaceAll('\ufeff', ''));
  }
}

/**
 * Splits standard input at `separator`, and yields the pieces that have arrived so far. An overlong piece is truncated.
 */
export async function* readPieces(separator: RegExp, signal?: AbortSignal): AsyncGenerator<string[]> {
  const decoder = new StringDecoder('utf8');
  let rest = '';
  for await (const chunk of readChunks(STANDARD_INPUT, signal)) {
    const pieces = (rest + decoder.write(chunk)).split(separator);
    rest = pieces.pop()?.slice(0, MAX_WORD_LENGTH) ?? '';
    yield pieces;
  }
  if (rest !== '') yield [rest];
}
