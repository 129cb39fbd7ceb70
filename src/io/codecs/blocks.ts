/** A buffer of input for a codec. `release` hands it back once the codec has finished with it. */
export interface Block {
  readonly bytes: Buffer;
  readonly release: () => void;
}

/** Cuts a stream at multiples of `size`, so that the output does not depend on how the input arrived. */
export async function* blocksOf(chunks: AsyncIterable<Buffer>, size: number): AsyncGenerator<Block> {
  const spare: Buffer[] = [];
  const toBlock = (buffer: Buffer, length: number): Block => ({
    bytes: buffer.subarray(0, length),
    release: () => void spare.push(buffer),
  });
  let buffer: Buffer | undefined;
  let filled = 0;
  for await (const chunk of chunks) {
    for (let done = 0; done < chunk.length;) {
      buffer ??= spare.pop() ?? Buffer.allocUnsafeSlow(size);
      const copied = chunk.copy(buffer, filled, done);
      done += copied;
      filled += copied;
      if (filled === size) {
        yield toBlock(buffer, size);
        [buffer, filled] = [undefined, 0];
      }
    }
  }
  if (buffer) yield toBlock(buffer, filled);
}

export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}
