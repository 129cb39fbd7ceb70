/** A dead process's memory, as far as its core has it. A byte that was not dumped is unknown, not zero. */
import { nameAt } from '../base/names';
import { compareAddresses, lastWhere } from '../base/search';
import { PT } from '../elf/constants';
import type { ElfHeaders } from '../elf/model';
import type { Segment } from '../elf/records';

const MAX_PATH = 4096;

export class Memory {
  /** The core's `PT_LOAD` segments, in address order. */
  readonly segments: readonly Segment[];

  constructor(readonly core: ElfHeaders) {
    this.segments = core.segments
      .filter(({ type }) => type === PT.LOAD)
      .sort((a, b) => compareAddresses(a.address, b.address));
  }

  segmentAt(address: bigint): Segment | undefined {
    const segment = lastWhere(this.segments, (candidate) => candidate.address <= address);
    return segment && address < segment.address + segment.memorySize ? segment : undefined;
  }

  /** Reads up to `size` bytes, and stops at the first byte that was not dumped. */
  read(address: bigint, size: number): Buffer {
    const parts: Buffer[] = [];
    for (let done = 0; done < size;) {
      const at = address + BigInt(done);
      const segment = this.segmentAt(at);
      const inner = segment ? Number(at - segment.address) : 0;
      const wanted = Math.min(size - done, (segment?.fileSize ?? 0) - inner);
      const part = segment && wanted > 0 ? this.core.source.readUpTo(segment.offset + inner, wanted) : undefined;
      if (!part?.length) break;
      parts.push(part);
      done += part.length;
    }
    return Buffer.concat(parts);
  }

  /** Reads up to `count` pointer-sized values. */
  words(address: bigint, count: number): bigint[] {
    return wordsIn(this.core, this.read(address, count * this.core.format.wordSize));
  }

  string(address: bigint, maxSize = MAX_PATH): string | undefined {
    return nameAt(this.read(address, Math.min(maxSize, 256)), 0) ?? nameAt(this.read(address, maxSize), 0);
  }
}

export function wordsIn({ format }: ElfHeaders, bytes: Buffer): bigint[] {
  const size = format.wordSize;
  return Array.from({ length: Math.floor(bytes.length / size) }, (_, index) =>
    format.bigint(bytes, index * size, size),
  );
}
