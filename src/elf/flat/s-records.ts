/**
 * Motorola S-records ("M68000 Family Programmer's Reference Manual", appendix C). A line is `S`, a digit for its type
 * and then, in hexadecimal: a count, an address, the data, and the complement of their sum. S0 is a header. S1, S2 and
 * S3 hold data under addresses of 2, 3 and 4 bytes, and S9, S8 and S7 end such a file with its entry point.
 */
import { encodeName } from '../../base/names';
import { sum } from '../../base/quantities';
import type { Source } from '../../io/source';
import { endOf, type FlatImage, require32Bits, runsOf } from './image';
import { type RecordFile, RecordReader } from './read-records';

export interface SRecordOptions {
  readonly bytesPerLine?: number;
  readonly forcesS3?: boolean;
}

const MAX_COUNT = 0xff;
const MAX_HEADER_SIZE = 40;

export function readSRecords(source: Source): RecordFile {
  const reader = new RecordReader(source, 'S-records');
  for (const { mark, bytes } of reader.records(/^S([0-35-9])([\dA-Fa-f]+)$/, 0xff, 1)) {
    const type = Number(mark);
    // S5 and S6 only count the records before them.
    if (type === 0 || type === 5 || type === 6) {
      reader.endRun();
      continue;
    }
    const width = type <= 3 ? type + 1 : 11 - type;
    if (bytes.length < width + 2) throw reader.malformed('is too short for its address');
    const address = bytes.readUIntBE(1, width);
    if (type > 3) return reader.finish(address);
    reader.add(address, bytes.subarray(1 + width, -1));
  }
  // Some tools write no last record if there is no entry point.
  return reader.finish(0);
}

export function* sRecordLines(
  image: FlatImage,
  header: string,
  { bytesPerLine = 16, forcesS3 }: SRecordOptions,
): Generator<string> {
  require32Bits(image, 'S-records');
  const entry = Number(BigInt.asUintN(32, image.entry));
  const last = image.blocks.at(-1);
  const highest = Math.max(entry, last ? Number(endOf(last) - 1n) : 0);
  const width = forcesS3 || highest > 0xffffff ? 4 : highest > 0xffff ? 3 : 2;
  yield record(0, 2, 0, encodeName(header).subarray(0, MAX_HEADER_SIZE));
  for (const { address, bytes } of runsOf(image, Math.max(1, Math.min(bytesPerLine, MAX_COUNT - width - 1))))
    yield record(width - 1, width, address, bytes);
  yield record(11 - width, width, entry, Buffer.alloc(0));
}

function record(type: number, width: number, address: number, data: Buffer): string {
  const bytes = Buffer.alloc(width + data.length + 2);
  bytes[0] = bytes.length - 1;
  bytes.writeUIntBE(address, 1, width);
  data.copy(bytes, 1 + width);
  bytes[bytes.length - 1] = ~sum(bytes, (byte) => byte) & 0xff;
  return `S${type}${bytes.toString('hex').toUpperCase()}`;
}
