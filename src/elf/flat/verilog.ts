/**
 * The text that Verilog's `$readmemh` reads (IEEE 1364-2005, 17.2.9). A line `@ADDRESS` says where the words after it
 * go, and counts in words.
 */
import { DbgtoolError } from '../../base/errors';
import { hex } from '../../base/quantities';
import { chunksOf } from '../../io/extent';
import { type FlatImage, slice } from './image';

export interface VerilogOptions {
  /** The size of a word in bytes. The default is 1. */
  readonly dataWidth?: number;
}

const BYTES_PER_LINE = 16;
/** GNU objcopy repeats the address after this much padding. */
const PADDING_PER_ADDRESS = 8192;

export function* verilogLines(image: FlatImage, { dataWidth = 1 }: VerilogOptions): Generator<string> {
  for (const { name, address, content, isPadding } of image.blocks) {
    if (address % BigInt(dataWidth) !== 0n)
      throw new DbgtoolError(
        'refused',
        image.name,
        `${name} at ${hex(address)} does not start at a word of ${dataWidth} bytes`,
      );
    const step = isPadding ? PADDING_PER_ADDRESS : content.size;
    for (let done = 0; done < content.size; done += step) {
      const word = (address + BigInt(done)) / BigInt(dataWidth);
      yield `@${word
        .toString(16)
        .toUpperCase()
        .padStart(word >> 32n ? 16 : 8, '0')}`;
      for (const chunk of chunksOf(slice(content, done, Math.min(step, content.size - done)), BYTES_PER_LINE))
        for (let at = 0; at < chunk.length; at += BYTES_PER_LINE)
          yield lineOf(chunk.subarray(at, at + BYTES_PER_LINE), dataWidth, image.littleEndian);
    }
  }
}

function lineOf(bytes: Buffer, width: number, littleEndian: boolean): string {
  const words: string[] = [];
  for (let at = 0; at < bytes.length; at += width) {
    const word = Buffer.from(bytes.subarray(at, at + width));
    words.push((littleEndian ? word.reverse() : word).toString('hex').toUpperCase());
  }
  // GNU objcopy leaves a space after the last word in just this case.
  const hasLastSpace = width > 1 && !littleEndian && bytes.length % width === 0;
  return words.join(' ') + (hasLastSpace ? ' ' : '');
}
