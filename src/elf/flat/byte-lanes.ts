/**
 * Rearranges bytes for the way that memory chips are wired. A wide bus may be made of several narrow chips, each of
 * which holds one lane of every word, and a programmer may want each word in the other byte order.
 */
import { DbgtoolError } from '../../base/errors';
import { asBuffer } from '../../io/codecs/blocks';
import { literal, readAll } from '../../io/extent';
import type { Source } from '../../io/source';
import type { ImageBlock } from './image';

/** Of every `period` bytes, `width` are kept, from the one numbered `first` on. */
export interface Lane {
  readonly period: number;
  readonly first: number;
  readonly width: number;
}

export interface ByteEdits {
  /** The size of the words whose bytes are reversed. That is done before a lane is picked. */
  readonly wordSize?: number;
  readonly lane?: Lane;
}

/** `owner` is the file that errors name. */
export function withBytesRearranged(
  owner: Source,
  blocks: readonly ImageBlock[],
  { wordSize, lane }: ByteEdits,
): readonly ImageBlock[] {
  const reversed = wordSize ? blocks.map((block) => withWordsReversed(owner, block, wordSize)) : blocks;
  return lane ? onlyLane(owner, reversed, lane) : reversed;
}

function withWordsReversed(owner: Source, block: ImageBlock, wordSize: number): ImageBlock {
  const { name, content } = block;
  if (content.size % wordSize !== 0) {
    const reason = `${name} has ${content.size} bytes, which is no whole number of ${wordSize}-byte words to reverse`;
    throw new DbgtoolError('refused', owner.name, reason);
  }
  const bytes = readAll(content, owner, name);
  for (let at = 0; at < bytes.length; at += wordSize) bytes.subarray(at, at + wordSize).reverse();
  return { ...block, content: literal(bytes) };
}

function onlyLane(owner: Source, blocks: readonly ImageBlock[], lane: Lane): ImageBlock[] {
  const { period, first, width } = lane;
  const placeInWord = (address: bigint): number => Number(address % BigInt(period)) - first;
  const keptBelow = (address: bigint, perWord: number): bigint =>
    (address / BigInt(period)) * BigInt(perWord) + BigInt(Math.min(Math.max(placeInWord(address), 0), perWord));
  // GNU objcopy counts addresses in words. Only the image's start does so here, so that wide lanes do not overlap.
  const lowest = blocks.reduce((low, { address }) => (address < low ? address : low), 1n << 64n);
  const base = keptBelow(lowest, 1) - keptBelow(lowest, width);
  return blocks.flatMap((block) => {
    const start = placeInWord(block.address) + period;
    const bytes = readAll(block.content, owner, block.name).filter((_, at) => (start + at) % period < width);
    const content = literal(asBuffer(bytes));
    return bytes.length > 0 ? [{ ...block, address: base + keptBelow(block.address, width), content }] : [];
  });
}
