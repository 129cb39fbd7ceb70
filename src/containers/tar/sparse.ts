/**
 * A sparse member holds only a file's data, and a map of where each piece belongs. GNU tar has had four ways to store
 * the map (its manual, "Storing Sparse Files"), and bsdtar uses the last one unasked:
 *
 *     old GNU   in the header of type `S`, and in further blocks after it
 *     pax 0.0   in repeated records, `GNU.sparse.offset` and `GNU.sparse.numbytes`
 *     pax 0.1   in one record, `GNU.sparse.map`
 *     pax 1.0   in lines of text before the data
 */
import type { StreamReader } from '../../io/stream-reader';
import type { Members } from '../members';
import { BLOCK_SIZE, numberAt } from './header';
import { parseDecimal, type PaxRecords, paxValue } from './pax';

export const MAX_MAP_SIZE = 16 << 20;

export interface SparseMap {
  /** The offset and the size of each piece, in turn. */
  readonly pieces: readonly number[];
  readonly fileSize: number;
}

const damaged = (): Error => new Error('the map of a sparse member is damaged');

/** Reads the blocks after `header`, which its size does not count. */
export async function readOldGnuMap(header: Buffer, input: StreamReader, members: Members): Promise<SparseMap> {
  const ENTRY_SIZE = 24;
  const start = input.position;
  const pieces: number[] = [];
  // The entries are followed by a byte that says whether there are more.
  for (let entries = header.subarray(386, 483); ; entries = (await input.read(BLOCK_SIZE)).subarray(0, 505)) {
    for (let at = 0; at + ENTRY_SIZE < entries.length && entries[at + 12] !== 0; at += ENTRY_SIZE)
      pieces.push(numberAt(entries, at), numberAt(entries, at + 12));
    if (entries.at(-1) === 0) return { pieces, fileSize: numberAt(header, 483) };
    members.checkSize('the map of a sparse member', input.position - start, MAX_MAP_SIZE);
  }
}

/**
 * Reads the map from the pax records, or from the start of the member's content. A version after 1.0 gives `unknown`.
 */
export async function readPaxMap(
  records: PaxRecords,
  input: StreamReader,
  members: Members,
): Promise<SparseMap | 'unknown' | undefined> {
  const value = (key: string): string | undefined => paxValue(records, `GNU.sparse.${key}`);
  if (!records.some(([key]) => key.startsWith('GNU.sparse.'))) return undefined;
  const major = value('major') ?? '0';
  if (major !== '0' && (major !== '1' || value('minor') !== '0')) return 'unknown';
  const fileSize = parseDecimal(value('realsize') ?? value('size'));
  if (major === '1') return { pieces: await readLines(input, members), fileSize };
  const repeated = records.filter(([key]) => /^GNU\.sparse\.(offset|numbytes)$/.test(key)).map(([, text]) => text);
  return { pieces: (value('map')?.split(',') ?? repeated).map(parseDecimal), fileSize };
}

/** Reads a map of version 1.0: the number of pieces and then the map itself, padded to whole blocks. */
async function readLines(input: StreamReader, members: Members): Promise<number[]> {
  const start = input.position;
  const numbers: number[] = [];
  const count = (): number => 1 + 2 * (numbers[0] ?? 0);
  for (let partial = ''; numbers.length < count();) {
    members.checkSize('the map of a sparse member', input.position - start, MAX_MAP_SIZE);
    if (partial.length > BLOCK_SIZE) throw damaged();
    const lines = (partial + (await input.read(BLOCK_SIZE)).toString('latin1')).split('\n');
    partial = lines.pop() ?? '';
    for (const line of lines) if (numbers.length < count()) numbers.push(parseDecimal(line));
  }
  return numbers.slice(1);
}

/** Yields the file's data and holes, from the `storedSize` bytes that come next. */
export async function* expand(
  { pieces, fileSize }: SparseMap,
  input: StreamReader,
  storedSize: number,
): AsyncGenerator<Buffer | number> {
  let [position, left] = [0, storedSize];
  for (let index = 0; index < pieces.length; index += 2) {
    const [offset, size] = pieces.slice(index, index + 2);
    if (offset === undefined || size === undefined) throw damaged();
    if (offset < position || offset + size > fileSize || size > left) throw damaged();
    yield offset - position;
    yield* input.take(size);
    [position, left] = [offset + size, left - size];
  }
  if (left !== 0) throw damaged();
  yield fileSize - position;
}
