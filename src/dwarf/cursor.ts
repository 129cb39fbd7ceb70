import type { DbgtoolError } from '../base/errors';
import { decodeUleb } from '../base/leb128';
import { decodeName } from '../base/names';
import { hex } from '../base/quantities';
import type { Format } from '../elf/format';
import type { Source } from '../io/source';

/** A section's plain content. */
export interface DwarfSection {
  readonly name: string;
  readonly source: Source;
  readonly format: Format;
  /** In an object file, what the linker would add to the offset at each position. */
  readonly addends?: ReadonlyMap<number, number>;
}

const FIRST_WINDOW = 64;
const MAX_WINDOW = 64 << 10;
const MAX_STRING = 1 << 20;
const MAX_LEB_SIZE = 20;
/** In place of a length: the unit is 64-bit DWARF, and its real length follows. */
const DWARF64_ESCAPE = 0xffffffff;

/** Reads forward through a section, and never past `end`. Its window grows, since most readers want few bytes. */
export class Cursor {
  private window: Buffer = Buffer.alloc(0);
  private windowStart = 0;

  constructor(
    readonly section: DwarfSection,
    public position = 0,
    public end = section.source.size,
  ) {}

  malformed(what: string): DbgtoolError {
    return this.section.source.malformed(`${this.section.name} at ${hex(this.position)}: ${what}`);
  }

  skip(size: number): void {
    if (this.position + size > this.end) throw this.malformed('the data is cut short');
    this.position += size;
  }

  number(size: number): number {
    const at = this.take(size);
    return this.section.format.number(this.window, at, size);
  }

  /** A DWO id or a type signature. */
  id(): bigint {
    const at = this.take(8);
    return this.section.format.bigint(this.window, at, 8);
  }

  /** An offset into another section. */
  offset(size: number): number {
    const addend = this.section.addends?.get(this.position) ?? 0;
    return this.number(size) + addend;
  }

  /** Also steps over a signed LEB128, whose value is never needed here. */
  uleb(): number {
    const available = Math.max(0, Math.min(MAX_LEB_SIZE, this.end - this.position));
    const start = this.load(available);
    const position = { bytes: this.window, at: start };
    const value = decodeUleb(position, Math.min(start + available, this.window.length));
    if (Number.isNaN(value)) throw this.malformed('a number has no end');
    this.position += position.at - start;
    return value;
  }

  string(): string {
    for (let size = FIRST_WINDOW; ; size *= 4) {
      const available = Math.min(size, this.end - this.position);
      const start = available > 0 ? this.load(available) : 0;
      const length = this.window.subarray(start, start + Math.max(available, 0)).indexOf(0);
      if (length >= 0) {
        this.position += length + 1;
        return decodeName(this.window, start, start + length);
      }
      if (available < size || size >= MAX_STRING) throw this.malformed('a string has no end');
    }
  }

  /** Reads the length that opens a unit or table, and confines the cursor to it. Returns the size of its offsets. */
  enterUnit(): 4 | 8 {
    const short = this.number(4);
    const length = short === DWARF64_ESCAPE ? this.number(8) : short;
    if (this.position + length > this.end)
      throw this.malformed(`a unit of ${length} bytes runs past the end of the section`);
    this.end = this.position + length;
    return short === DWARF64_ESCAPE ? 8 : 4;
  }

  /** Returns where in the window the next `size` bytes are. */
  private take(size: number): number {
    if (this.position + size > this.end) throw this.malformed('the data is cut short');
    const at = this.load(size);
    this.position += size;
    return at;
  }

  private load(size: number): number {
    const at = this.position - this.windowStart;
    if (at >= 0 && at + size <= this.window.length) return at;
    const wanted = Math.max(size, FIRST_WINDOW, Math.min(4 * this.window.length, MAX_WINDOW));
    this.window = this.section.source.readUpTo(this.position, wanted);
    this.windowStart = this.position;
    return 0;
  }
}
