/**
 * Debug files can be larger than memory, so this directory moves bytes without holding them.
 *
 * - A source (`source.ts`) is bytes that can be read by position, such as a file.
 * - An extent describes bytes: a range of a source, a buffer, zeros, or a stream. Edits only rearrange extents.
 * - The writer (`writer.ts`) copies extents to a sink (`sink.ts`) through a few reused buffers, and computes the CRC.
 * - A codec (`codecs/`) compresses or decompresses a stream of chunks.
 */
import { DbgtoolError } from '../base/errors';
import { crc32For, crcAfterZeros, joinCrcs } from './crc32';
import { BufferSource, type Source } from './source';

export const CHUNK_SIZE = 256 << 10;

export interface RangeExtent {
  readonly kind: 'range';
  readonly source: Source;
  readonly offset: number;
  readonly size: number;
  /**
   * The range's CRC. The first code to stream the range stores it here, so that a checksum needs no pass of its own.
   */
  crc?: number;
}

/** An extent whose size is known and that can be read anywhere. */
export type SizedExtent =
  | RangeExtent
  | { readonly kind: 'bytes'; readonly bytes: Buffer; readonly size: number }
  | { readonly kind: 'zeros'; readonly size: number }
  | {
      readonly kind: 'mapped';
      readonly base: SizedExtent;
      readonly size: number;
      readonly recordSize: number;
      readonly edit: (records: Buffer, offset: number) => void;
    };

/** Bytes that are made while they are written, such as a codec's. A part is valid until the next is asked for. */
export interface StreamExtent {
  readonly kind: 'stream';
  readonly parts: () => AsyncIterable<Buffer | RangeExtent>;
}

export type Extent = SizedExtent | StreamExtent;

export function range(source: Source, offset = 0, size = source.size - offset): RangeExtent {
  return { kind: 'range', source, offset, size };
}

export function literal(bytes: Buffer): SizedExtent {
  return { kind: 'bytes', bytes, size: bytes.length };
}

/** Short runs of zeros are shared. The debug file of a large object has one for every function. */
const shortZeros = new Array<SizedExtent | undefined>(1024);

export function zeros(size: number): SizedExtent {
  const extent = { kind: 'zeros', size } as const;
  return size < shortZeros.length ? (shortZeros[size] ??= extent) : extent;
}

/** Returns an extent for a table whose records are edited as they stream past. */
export function mapped(
  base: SizedExtent,
  recordSize: number,
  edit: (records: Buffer, offset: number) => void,
): SizedExtent {
  return { kind: 'mapped', base, size: base.size, recordSize, edit };
}

export function stream(parts: StreamExtent['parts']): StreamExtent {
  return { kind: 'stream', parts };
}

export function sized(extent: Extent): SizedExtent {
  if (extent.kind !== 'stream') return extent;
  throw new DbgtoolError('internal', null, 'internal error: a stream was read before it was written');
}

/** Fills `target` from `offset` in the extent. A mapped extent must be read in whole records. */
export function readInto(extent: SizedExtent, target: Buffer, offset: number): void {
  switch (extent.kind) {
    case 'range':
      extent.source.readInto(target, extent.offset + offset);
      break;
    case 'bytes':
      extent.bytes.copy(target, 0, offset, offset + target.length);
      break;
    case 'zeros':
      target.fill(0);
      break;
    case 'mapped':
      readInto(extent.base, target, offset);
      extent.edit(target, offset);
  }
}

/** Returns a private copy of the whole extent. If it is too large to hold, the error names `owner`. */
export function readAll(extent: Extent, owner: Source, what: string): Buffer {
  const bytes = owner.allocate(sized(extent).size, what);
  readInto(sized(extent), bytes, 0);
  return bytes;
}

export function toSource(extent: SizedExtent, owner: Source, name: string): Source {
  if (extent.kind === 'range') return extent.source.window(extent.offset, extent.size, name);
  return new BufferSource(name, readAll(extent, owner, name));
}

/** Yields the extent in chunks of whole records, all in one reused buffer. */
export function* chunksOf(
  extent: SizedExtent,
  recordSize = extent.kind === 'mapped' ? extent.recordSize : 1,
): Generator<Buffer> {
  const buffer = Buffer.allocUnsafe(Math.min(extent.size, CHUNK_SIZE - (CHUNK_SIZE % recordSize)));
  for (let offset = 0; offset < extent.size; offset += buffer.length) {
    const chunk = buffer.subarray(0, Math.min(buffer.length, extent.size - offset));
    readInto(extent, chunk, offset);
    yield chunk;
  }
}

/** Yields any extent in chunks, each valid until the next is asked for. The CRC of a range is stored on the way. */
export async function* streamOf(extent: Extent): AsyncGenerator<Buffer> {
  if (extent.kind === 'stream') {
    for await (const part of extent.parts()) yield* Buffer.isBuffer(part) ? [part] : chunksOf(part);
  } else if (extent.kind === 'range' && extent.crc === undefined) {
    const crc32 = await crc32For(extent.size);
    let crc = 0;
    for (const chunk of chunksOf(extent)) {
      crc = crc32(chunk, crc);
      yield chunk;
    }
    extent.crc = crc;
  } else {
    yield* chunksOf(extent);
  }
}

export async function crcOf(extent: SizedExtent): Promise<number> {
  if (extent.kind === 'zeros') return crcAfterZeros(0, extent.size);
  if (extent.kind === 'range' && extent.crc !== undefined) return extent.crc;
  const crc32 = await crc32For(extent.size);
  let crc = 0;
  for (const chunk of chunksOf(extent)) crc = crc32(chunk, crc);
  if (extent.kind === 'range') extent.crc = crc;
  return crc;
}

export function haveSameBytes(a: SizedExtent, b: SizedExtent): boolean {
  if (a.size !== b.size) return false;
  const other = Buffer.allocUnsafe(Math.min(b.size, CHUNK_SIZE));
  let offset = 0;
  for (const chunk of chunksOf(a)) {
    const counterpart = other.subarray(0, chunk.length);
    readInto(b, counterpart, offset);
    if (!chunk.equals(counterpart)) return false;
    offset += chunk.length;
  }
  return true;
}

const ZERO_BLOCK = Buffer.alloc(64 << 10);

export function isAllZero(bytes: Buffer): boolean {
  for (let at = 0; at < bytes.length; at += ZERO_BLOCK.length) {
    const size = Math.min(ZERO_BLOCK.length, bytes.length - at);
    if (bytes.compare(ZERO_BLOCK, 0, size, at, at + size) !== 0) return false;
  }
  return true;
}

/** Returns the parts of a range that are not zero, to the nearest chunk in the middle and to the byte at the ends. */
export function nonZeroParts(extent: RangeExtent): RangeExtent[] {
  const parts: RangeExtent[] = [];
  if (extent.size === 0) return parts;
  let offset = extent.offset;
  let previousWasZero = true;
  for (const chunk of chunksOf(extent)) {
    const isZero = isAllZero(chunk);
    if (!isZero) {
      const start = (previousWasZero ? undefined : parts.pop()?.offset) ?? offset + chunk.findIndex(Boolean);
      parts.push(range(extent.source, start, offset + chunk.findLastIndex(Boolean) + 1 - start));
    }
    previousWasZero = isZero;
    offset += chunk.length;
  }
  return parts;
}

/** Reads up to `limit` bytes of the extent into memory. */
export async function collect(extent: Extent, limit = Infinity): Promise<Buffer> {
  const parts: Buffer[] = [];
  let size = 0;
  for await (const chunk of streamOf(extent)) {
    parts.push(Buffer.from(chunk));
    size += chunk.length;
    if (size > limit) break;
  }
  return Buffer.concat(parts, Math.min(size, limit));
}

export async function crcOfAll(extents: readonly SizedExtent[]): Promise<number> {
  let crc = 0;
  for (const extent of extents) crc = joinCrcs(crc, await crcOf(extent), extent.size);
  return crc;
}
