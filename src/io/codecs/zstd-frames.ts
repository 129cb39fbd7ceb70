/**
 * zstd data is a row of independent frames (RFC 8878, section 3.1). A frame is a header, blocks that each give at most
 * 128 KiB, and perhaps a checksum. Every block states its size, so a frame's end can be found without decoding it.
 * The header states the window: how far back a block may refer, and so how much a decoder has to remember.
 */
import { CutShort, type StreamReader } from '../stream-reader';

const FRAME_MAGIC = 0xfd2fb528;
/** A skippable frame has this magic number, with any value in the low four bits. lz4 has the same frames. */
const SKIPPABLE_MAGIC = 0x184d2a50;
const SINGLE_SEGMENT = 0x20;
const HAS_CHECKSUM = 0x04;
const RLE_BLOCK = 1;
const WINDOW_DESCRIPTOR_AT = 5;
const MIN_WINDOW_LOG = 10;

export const MAX_BLOCK_SIZE = 128 << 10;

export interface Frame {
  readonly header: Buffer;
  readonly windowSize: number;
  /** Each block is a private copy, with its header. The last includes the checksum. */
  readonly blocks: AsyncGenerator<Buffer>;
  /** Whether the blocks have ended because the data did. Those before that point can still be decoded. */
  isCut: boolean;
}

/** Skips any skippable frames, and returns the magic number of the next frame, or undefined at the end. */
export async function nextFrameMagic(input: StreamReader): Promise<number | undefined> {
  while (!(await input.atEnd())) {
    const magic = (await input.read(4)).readUInt32LE();
    if (magic >>> 4 !== SKIPPABLE_MAGIC >>> 4) return magic;
    await input.skip((await input.read(4)).readUInt32LE());
  }
  return undefined;
}

/** The blocks of one frame have to be read before the next is asked for. */
export async function nextFrame(input: StreamReader): Promise<Frame | undefined> {
  const magic = await nextFrameMagic(input);
  if (magic === undefined) return undefined;
  if (magic !== FRAME_MAGIC) throw new Error('invalid zstd data');
  const flags = (await input.read(1)).readUInt8();
  const isSingleSegment = (flags & SINGLE_SEGMENT) !== 0;
  const idSize = (1 << (flags & 3)) >> 1;
  const sizeSize = flags >> 6 ? 1 << (flags >> 6) : Number(isSingleSegment);
  const fields = await input.read(Number(!isSingleSegment) + idSize + sizeSize);
  const header = Buffer.concat([Buffer.alloc(4), Buffer.of(flags), fields]);
  header.writeUInt32LE(FRAME_MAGIC);

  const windowSize = isSingleSegment ? contentSizeIn(fields.subarray(idSize)) : windowSizeIn(fields.readUInt8());
  async function* blocks(): AsyncGenerator<Buffer> {
    try {
      yield* readBlocks(input, flags & HAS_CHECKSUM ? 4 : 0);
    } catch (error) {
      if (!(error instanceof CutShort)) throw error;
      frame.isCut = true;
    }
  }
  const frame: Frame = { header, windowSize, blocks: blocks(), isCut: false };
  return frame;
}

function contentSizeIn(field: Buffer): number {
  return Number(Buffer.concat([field], 8).readBigUInt64LE()) + (field.length === 2 ? 256 : 0);
}

function windowSizeIn(descriptor: number): number {
  return 2 ** (MIN_WINDOW_LOG + (descriptor >> 3)) * (1 + (descriptor & 7) / 8);
}

async function* readBlocks(input: StreamReader, checksumSize: number): AsyncGenerator<Buffer> {
  for (let isLast = false; !isLast;) {
    const header = Buffer.concat([await input.peek(3)], 3).readUIntLE(0, 3);
    isLast = (header & 1) !== 0;
    const size = ((header >> 1) & 3) === RLE_BLOCK ? 1 : header >> 3;
    if (size > MAX_BLOCK_SIZE) throw new Error('invalid zstd data');
    yield await input.read(3 + size + (isLast ? checksumSize : 0));
  }
}

/**
 * Returns the frame's header with a window of at most `size`, a power of two. `zstd --long` declares its full window
 * for any piped input. Nothing can refer to before the start of its frame, so the first `size` bytes decode the same.
 */
export function narrowedHeader({ header, windowSize }: Frame, size: number): Buffer {
  if (windowSize <= size || header.readUInt8(4) & SINGLE_SEGMENT) return header;
  const narrowed = Buffer.from(header);
  narrowed.writeUInt8((Math.log2(size) - MIN_WINDOW_LOG) << 3, WINDOW_DESCRIPTOR_AT);
  return narrowed;
}
