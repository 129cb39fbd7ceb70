/** DWARF's basic encodings (DWARF 5, 7.2 to 7.6), read through a window so that no section has to be in memory. */
import type { DbgtoolError } from '../base/errors';
import { decodeSleb, decodeUleb } from '../base/leb128';
import { decodeName } from '../base/names';
import { hex } from '../base/quantities';
import type { Format } from '../elf/format';
import { BufferSource, type Source } from '../io/source';
import { type Address, addressFromHalves } from './addresses';

/** A section's plain content. */
export interface DwarfSection {
  readonly name: string;
  readonly source: Source;
  readonly format: Format;
  /** The origin of the file's addresses, from `addressOrigin`. */
  readonly origin?: number;
  /** In an object file, this maps each position to what the linker would add to the number there. */
  readonly addends?: ReadonlyMap<number, number>;
}

/** Returns the section with its content in memory, unless it has more than `maxSize` bytes. */
export function heldIfSmall(section: DwarfSection, maxSize: number): DwarfSection {
  const { source } = section;
  if (source.size > maxSize || source instanceof BufferSource) return section;
  return { ...section, source: new BufferSource(source.name, source.read(0, source.size)) };
}

const FIRST_WINDOW = 1 << 10;
const MAX_WINDOW = 64 << 10;
const MAX_STRING = 1 << 20;
const MAX_LEB_SIZE = 20;
/** This value in a length field means that the unit is 64-bit DWARF, and that its real length follows (7.4). */
const DWARF64_ESCAPE = 0xffffffff;

const NO_BYTES: Buffer = Buffer.alloc(0);

/**
 * Reads forward through a section, and never past `end`. The window is a buffered part of the section, which grows
 * during sequential reads.
 */
export class Cursor {
  /** The window, and the position in it, which may lie past its end. They are public for the LEB128 decoders. */
  bytes = NO_BYTES;
  at = 0;
  private windowStart: number;
  /** How many bytes of the window were read, and how many of those lie before `end`. */
  private filled = 0;
  private usable = 0;
  /** These are copied from the section, since V8 reads a field much faster from objects that all have one shape. */
  private readonly littleEndian: boolean;
  private readonly origin: number;
  private readonly addends: DwarfSection['addends'];

  constructor(
    readonly section: DwarfSection,
    position = 0,
    private limit = section.source.size,
  ) {
    this.windowStart = position;
    this.littleEndian = section.format.littleEndian;
    this.origin = section.origin ?? 0;
    this.addends = section.addends;
  }

  get position(): number {
    return this.windowStart + this.at;
  }

  get end(): number {
    return this.limit;
  }

  get isAtEnd(): boolean {
    return this.windowStart + this.at >= this.limit;
  }

  malformed(what: string): DbgtoolError {
    return this.section.source.malformed(`${this.section.name} at ${hex(this.position)}: ${what}`);
  }

  seek(position: number): this {
    const at = position - this.windowStart;
    if (at >= 0 && at <= this.filled) this.at = at;
    else this.dropWindow(position);
    return this;
  }

  skip(size: number): void {
    if (this.at + size <= this.usable) this.at += size;
    else if (this.position + size > this.limit) throw this.malformed('the data is cut short');
    else if (size < MAX_WINDOW) this.at += size;
    else this.seek(this.position + size);
  }

  byte(): number {
    if (this.at >= this.usable) this.load(1);
    return this.bytes[this.at++] as number;
  }

  /**
   * Reads an unsigned number of up to 8 bytes. A value past 2^53 is rounded, but is too large to be an offset anyway.
   */
  number(size: number): number {
    const start = this.take(size);
    const { bytes } = this;
    const step = this.littleEndian ? -1 : 1;
    let value = 0;
    for (let at = step < 0 ? start + size - 1 : start; size > 0; size--, at += step)
      value = value * 0x100 + (bytes[at] as number);
    return value;
  }

  /** Reads a value that may need all 64 bits. */
  bigint(size: number): bigint {
    const addend = this.addend();
    const at = this.take(size);
    const value = this.section.format.bigint(this.bytes, at, size);
    return addend === 0 ? value : value + BigInt(addend);
  }

  /** Reads an offset into another section. */
  offset(size: number): number {
    return this.addend() + this.number(size);
  }

  address(size: number): Address {
    if (size < 8) return this.offset(size);
    const { littleEndian, origin } = this;
    const addend = this.addend();
    const first = this.number(4);
    const second = this.number(4);
    return (
      addend + (littleEndian ? addressFromHalves(second, first, origin) : addressFromHalves(first, second, origin))
    );
  }

  uleb(): number {
    const first = this.byte();
    if (first < 0x80) return first;
    this.at--;
    return this.leb(decodeUleb);
  }

  sleb(): number {
    return this.leb(decodeSleb);
  }

  string(): string {
    const length = this.stringLength();
    this.at += length + 1;
    return decodeName(this.bytes, this.at - length - 1, this.at - 1);
  }

  skipString(): void {
    while (this.byte() !== 0);
  }

  /**
   * Reads the length that opens a unit or table (7.2.2), and confines the cursor to it. Returns the size of its
   * offsets.
   */
  enterUnit(): 4 | 8 {
    const short = this.number(4);
    const length = short === DWARF64_ESCAPE ? this.number(8) : short;
    if (this.position + length > this.limit)
      throw this.malformed(`a unit of ${length} bytes runs past the end of the section`);
    this.limit = this.position + length;
    this.usable = Math.min(this.filled, this.limit - this.windowStart);
    return short === DWARF64_ESCAPE ? 8 : 4;
  }

  private addend(): number {
    return this.addends?.get(this.position) ?? 0;
  }

  private leb(decode: typeof decodeUleb): number {
    if (this.at + MAX_LEB_SIZE > this.usable) this.loadUpTo(MAX_LEB_SIZE);
    const value = decode(this, Math.min(this.at + MAX_LEB_SIZE, this.usable));
    if (Number.isNaN(value)) throw this.malformed('a number has no end');
    return value;
  }

  /** Returns the length of the string at the cursor, and leaves the whole string in the window. */
  private stringLength(): number {
    for (let size = 1; ; size = 4 * (this.usable - this.at)) {
      this.loadUpTo(size);
      const end = this.bytes.indexOf(0, this.at);
      if (end >= 0 && end < this.usable) return end - this.at;
      if (this.windowStart + this.usable >= this.limit || size >= MAX_STRING)
        throw this.malformed('a string has no end');
    }
  }

  /** Returns where in the window the next `size` bytes are. */
  private take(size: number): number {
    if (this.at + size > this.usable) this.load(size);
    this.at += size;
    return this.at - size;
  }

  /** Loads `size` bytes into the window, or as many as are left. There must be at least one. */
  private loadUpTo(size: number): void {
    const wanted = Math.max(1, Math.min(size, this.limit - this.position));
    if (this.at + wanted > this.usable) this.load(wanted);
  }

  private dropWindow(position: number): void {
    this.windowStart = position;
    this.at = this.filled = this.usable = 0;
  }

  private load(size: number): void {
    const { position } = this;
    const { source } = this.section;
    const left = Math.min(this.limit, source.size) - position;
    if (position < 0 || size > left) throw this.malformed('the data is cut short');
    if (source instanceof BufferSource) return this.viewWhole(source.bytes);
    const wanted = Math.min(left, Math.max(size, FIRST_WINDOW, Math.min(4 * this.filled, MAX_WINDOW)));
    // While there is room, the window keeps what it has, since readers often come back to it.
    if (this.at > this.filled || this.at + wanted > MAX_WINDOW) this.dropWindow(position);
    const filled = this.at + wanted;
    if (filled > this.bytes.length) {
      const kept = this.bytes;
      this.bytes = Buffer.allocUnsafe(filled);
      kept.copy(this.bytes, 0, 0, this.filled);
    }
    source.readInto(this.bytes.subarray(this.filled, filled), this.windowStart + this.filled);
    this.filled = this.usable = filled;
  }

  /** A section that is in memory serves as the window itself, so nothing is copied. */
  private viewWhole(bytes: Buffer): void {
    this.at = this.position;
    this.windowStart = 0;
    this.bytes = bytes;
    this.filled = bytes.length;
    this.usable = Math.min(this.limit, bytes.length);
  }
}
