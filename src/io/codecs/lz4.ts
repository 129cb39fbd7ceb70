/**
 * Decodes lz4 (its `lz4_Frame_format.md` and `lz4_Block_format.md`). A frame is a descriptor, blocks of at most 4 MiB
 * and optional checksums. A block is a row of sequences: some literal bytes, then a copy from up to 64 KiB back, which
 * may reach into the blocks before. The packages for Node either hold the whole output or check nothing.
 */
import { StreamReader } from '../stream-reader';
import { Xxh32 } from './xxhash';
import { nextFrameMagic } from './zstd-frames';

const FRAME_MAGIC = 0x184d2204;
const FLAG = { dictionary: 0x01, contentChecksum: 0x04, contentSize: 0x08, blockChecksum: 0x10 };
const VERSION = 1;
const STORED_BLOCK = 2 ** 31;
const WINDOW_SIZE = 64 << 10;
const MIN_MATCH = 4;
/** A copy shorter than this is faster in a loop than through a call into Node. */
const LONG_COPY = 48;

const invalid = (): Error => new Error('invalid lz4 data');

export async function* decodeLz4(chunks: Iterable<Buffer>): AsyncGenerator<Buffer> {
  const input = new StreamReader(chunks);
  try {
    for (let magic; (magic = await nextFrameMagic(input)) !== undefined;) {
      if (magic !== FRAME_MAGIC) throw invalid();
      yield* decodeFrame(input);
    }
  } finally {
    await input.close();
  }
}

async function* decodeFrame(input: StreamReader): AsyncGenerator<Buffer> {
  const readWord = async (): Promise<number> => (await input.read(4)).readUInt32LE();
  const check = async (hash: Xxh32): Promise<void> => {
    if ((await readWord()) !== hash.digest()) throw new Error('its lz4 checksum is wrong');
  };
  const { flags, maxBlockSize, contentSize } = await readDescriptor(input);
  const contentHash = flags & FLAG.contentChecksum ? new Xxh32() : undefined;
  const output = Buffer.allocUnsafe(WINDOW_SIZE + maxBlockSize);
  let [start, total] = [0, 0];
  for (let header; (header = await readWord()) !== 0;) {
    const size = header % STORED_BLOCK;
    if (size > maxBlockSize) throw invalid();
    const block = await input.read(size);
    if (flags & FLAG.blockChecksum) await check(new Xxh32().update(block));
    const end = header >= STORED_BLOCK ? start + block.copy(output, start) : decodeBlock(block, output, start);
    contentHash?.update(output.subarray(start, end));
    total += end - start;
    yield output.subarray(start, end);
    start = output.copy(output, 0, Math.max(0, end - WINDOW_SIZE), end);
  }
  if (contentSize !== undefined && contentSize !== total) throw invalid();
  if (contentHash) await check(contentHash);
}

async function readDescriptor(
  input: StreamReader,
): Promise<{ flags: number; maxBlockSize: number; contentSize: number | undefined }> {
  const fixed = await input.read(2);
  const [flags, sizeCode] = [fixed.readUInt8(0), fixed.readUInt8(1) >> 4];
  if (flags >> 6 !== VERSION || sizeCode < 4 || sizeCode > 7) throw invalid();
  if (flags & FLAG.dictionary) throw new Error('its lz4 data needs a dictionary');
  const size = await input.read(flags & FLAG.contentSize ? 8 : 0);
  const checksum = (new Xxh32().update(fixed).update(size).digest() >> 8) & 0xff;
  if ((await input.read(1)).readUInt8() !== checksum) throw invalid();
  const contentSize = size.length > 0 ? Number(size.readBigUInt64LE()) : undefined;
  return { flags, maxBlockSize: 1 << (8 + 2 * sizeCode), contentSize };
}

/** Decodes a block into `output` from offset `end` on, and returns the new end. */
function decodeBlock(block: Buffer, output: Buffer, end: number): number {
  let at = 0;
  const nextByte = (): number => {
    if (at >= block.length) throw invalid();
    return block[at++] as number;
  };
  // A length of 15 goes on in the bytes that follow, up to the first that is not 255.
  const lengthFrom = (nibble: number): number => {
    let length = nibble;
    for (let byte = nibble === 15 ? 255 : 0; byte === 255; length += byte) byte = nextByte();
    return length;
  };

  for (;;) {
    const token = nextByte();
    const literals = lengthFrom(token >> 4);
    if (at + literals > block.length || end + literals > output.length) throw invalid();
    if (literals >= LONG_COPY) block.copy(output, end, at, at + literals);
    else for (let i = 0; i < literals; i++) output[end + i] = block[at + i] as number;
    at += literals;
    end += literals;
    if (at === block.length) return end;

    const from = end - (nextByte() | (nextByte() << 8));
    const stop = end + lengthFrom(token & 15) + MIN_MATCH;
    if (from < 0 || from === end || stop > output.length) throw invalid();
    if (stop - end < LONG_COPY) for (let i = from; end < stop;) output[end++] = output[i++] as number;
    // A copy that overlaps its own output repeats it, so each step can be twice as long as the last.
    while (end < stop) end += output.copy(output, end, from, from + Math.min(end - from, stop - end));
  }
}
