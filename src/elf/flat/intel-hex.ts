/**
 * Intel HEX ("Hexadecimal Object File Format Specification", revision A). A line is a colon and then, in hexadecimal:
 * a count, a 16-bit offset, a type, the data, and a byte that brings the sum to zero. The upper bits of an address
 * come from an earlier record: an 8086 segment within the first MiB, and a linear base beyond it.
 */
import { sum } from '../../base/quantities';
import type { Source } from '../../io/source';
import { type FlatImage, require32Bits, runsOf } from './image';
import { type RecordFile, RecordReader } from './read-records';

const RECORD = { DATA: 0, END: 1, SEGMENT_BASE: 2, SEGMENT_START: 3, LINEAR_BASE: 4, LINEAR_START: 5 } as const;
const BYTES_PER_LINE = 16;
const PAGE_SIZE = 0x10000;
const SEGMENTED_PAGES = 16;

export function readIntelHex(source: Source): RecordFile {
  const reader = new RecordReader(source, 'Intel HEX');
  let [segmentBase, linearBase, entry] = [0, 0, 0];
  for (const { bytes } of reader.records(/^(:)([\da-f]+)$/i, 0, 5)) {
    const [offset, type, data] = [bytes.readUInt16BE(1), bytes.readUInt8(3), bytes.subarray(4, -1)];
    if (type === RECORD.END) return reader.finish(entry || offset);
    if (type === RECORD.DATA) {
      reader.add(linearBase + segmentBase + offset, data);
      continue;
    }
    if (type === RECORD.SEGMENT_BASE && data.length === 2) segmentBase = 16 * data.readUInt16BE();
    else if (type === RECORD.LINEAR_BASE && data.length === 2) linearBase = PAGE_SIZE * data.readUInt16BE();
    else if (type === RECORD.SEGMENT_START && data.length === 4)
      entry = 16 * data.readUInt16BE() + data.readUInt16BE(2);
    else if (type === RECORD.LINEAR_START && data.length === 4) entry = data.readUInt32BE();
    else throw reader.malformed(`has the type ${type} and ${data.length} bytes, which Intel HEX does not define`);
    reader.endRun();
  }
  return reader.finish(entry, ['it has no end record, so it may be cut short']);
}

export function* intelHexLines(image: FlatImage): Generator<string> {
  require32Bits(image, 'Intel HEX');
  let current = 0;
  for (const { address, bytes } of runsOf(image, BYTES_PER_LINE, PAGE_SIZE)) {
    const page = Math.floor(address / PAGE_SIZE);
    if (page !== current) yield* changePage(current, page);
    current = page;
    yield record(RECORD.DATA, bytes, address % PAGE_SIZE);
  }
  const entry = Number(BigInt.asUintN(32, image.entry));
  const [page, offset] = [Math.floor(entry / PAGE_SIZE), entry % PAGE_SIZE];
  if (page >= SEGMENTED_PAGES) yield record(RECORD.LINEAR_START, words(page, offset));
  else if (entry !== 0) yield record(RECORD.SEGMENT_START, words(segmentOf(page), offset));
  yield record(RECORD.END, words());
}

function segmentOf(page: number): number {
  return (page * PAGE_SIZE) / 16;
}

/** Returns the records that switch to another 64 KiB page. Pages are written in rising order. */
function changePage(from: number, to: number): string[] {
  if (to < SEGMENTED_PAGES) return [record(RECORD.SEGMENT_BASE, words(segmentOf(to)))];
  const linear = record(RECORD.LINEAR_BASE, words(to));
  // Some readers add the segment base to the linear base, so the segment base is reset first.
  return from > 0 && from < SEGMENTED_PAGES ? [record(RECORD.SEGMENT_BASE, words(0)), linear] : [linear];
}

function words(...values: number[]): Buffer {
  return Buffer.from(values.flatMap((value) => [value >> 8, value & 0xff]));
}

function record(type: number, data: Buffer, offset = 0): string {
  const bytes = Buffer.of(data.length, offset >> 8, offset & 0xff, type, ...data, 0);
  bytes[bytes.length - 1] = -sum(bytes, (byte) => byte) & 0xff;
  return `:${bytes.toString('hex').toUpperCase()}`;
}
