/** A dead process's memory, as far as its core has it. A byte that was not dumped is unknown, not zero. */
import { nameAt } from '../base/names';
import { compareAddresses, lastWhere } from '../base/search';
import { PT } from '../elf/constants';
import { restOfSegment } from '../elf/loaded-bytes';
import type { ElfHeaders } from '../elf/model';
import type { Segment } from '../elf/records';
import type { Source } from '../io/source';

const MAX_PATH = 4096;
/** A stack is read upwards, and the registers of one frame in any order. */
const READ_BEHIND = 512n;
const READ_AHEAD = 8 << 10;

export class Memory {
  /** The core's `PT_LOAD` segments, in address order. */
  readonly segments: readonly Segment[];
  private recent: { start: bigint; bytes: Buffer } = { start: 0n, bytes: Buffer.alloc(0) };

  constructor(readonly core: ElfHeaders) {
    this.segments = core.segments
      .filter(({ type }) => type === PT.LOAD)
      .sort((a, b) => compareAddresses(a.address, b.address));
  }

  segmentAt(address: bigint): Segment | undefined {
    const segment = lastWhere(this.segments, (candidate) => candidate.address <= address);
    return segment && address < segment.address + segment.memorySize ? segment : undefined;
  }

  /** Returns the dumped bytes from an address to the end of its segment. */
  bytesFrom(address: bigint): Source | undefined {
    const segment = this.segmentAt(address);
    return segment && restOfSegment(this.core.source, segment, address);
  }

  /** Reads up to `size` bytes, and stops at the first byte that was not dumped. */
  read(address: bigint, size: number): Buffer {
    const parts: Buffer[] = [];
    for (let done = 0; done < size;) {
      const part = this.bytesFrom(address + BigInt(done))?.readUpTo(0, size - done);
      if (!part) break;
      parts.push(part);
      done += part.length;
    }
    return Buffer.concat(parts);
  }

  /** Reads one value, or returns undefined if it was not dumped. It keeps the bytes that follow, for the next call. */
  load(address: bigint, size: number): bigint | undefined {
    let at = Number(address - this.recent.start);
    if (at < 0 || at + size > this.recent.bytes.length) {
      const before = this.bytesFrom(address - READ_BEHIND)?.size ?? 0;
      at = before > READ_BEHIND ? Number(READ_BEHIND) : 0;
      this.recent = { start: address - BigInt(at), bytes: this.read(address - BigInt(at), READ_AHEAD) };
    }
    return at + size <= this.recent.bytes.length ? this.core.format.bigint(this.recent.bytes, at, size) : undefined;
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
