/**
 * Interns strings as bytes: one arena that becomes `.debug_str.dwo`, a list of its entries, and an open-addressed
 * table of those. Units that include the same headers name their strings in the same order, so each entry remembers
 * which came after it last time, and that guess is tried before any hashing.
 */
import { needsLarge, OFFSET_RANGE } from './large';

/** Strings are read up to eight bytes at a time, so this many zeros must follow the last one in any buffer. */
export const SLACK = 8;

/** The arena grows a page at a time and is never copied. A string does not span pages. */
const PAGE_SIZE = 2 ** 24;

/** An entry is four words: the string's page, its offset there, its length with the NUL, and the entry to try next. */
const PAGE = 0;
const OFFSET = 1;
const LENGTH = 2;
const SUCCESSOR = 3;
const ENTRY_WORDS = 4;
/** An entry is identified by the index of its first word. Index zero means no entry. */
const NONE = 0;
const FIRST_CAPACITY = 1 << 13;

interface Page {
  readonly bytes: Buffer;
  readonly view: DataView;
  /** The page's offset in the section. */
  readonly start: number;
  used: number;
}

export class StringPool {
  size = 0;
  private readonly pages: Page[] = [];
  private entries = new Int32Array(ENTRY_WORDS * FIRST_CAPACITY);
  private nextEntry = ENTRY_WORDS;
  /** The hash table, as pairs of a hash and an entry. At most half the slots are in use. */
  private slots = new Int32Array(4 * FIRST_CAPACITY);
  private previous = NONE;

  /** Unless the pool may be large, it is an error that names `owner` if the strings pass 4 GiB. */
  constructor(
    private readonly owner: string,
    private readonly mayBeLarge = false,
  ) {}

  /** Returns the section offset of the string at `start` in `view`. */
  intern(view: DataView, start: number): number {
    let entry = this.entries[this.previous + SUCCESSOR] as number;
    if (entry === NONE || !this.holds(entry, view, start)) {
      entry = this.findOrAdd(view, start);
      this.entries[this.previous + SUCCESSOR] = entry;
    }
    this.previous = entry;
    return (this.pages[this.entries[entry + PAGE] as number] as Page).start + (this.entries[entry + OFFSET] as number);
  }

  *chunks(): Generator<Buffer> {
    for (const { bytes, used } of this.pages) yield bytes.subarray(0, used);
  }

  /**
   * Tells whether an entry is the string at `start`. A shorter string differs at its NUL, so this never reads past the
   * slack.
   */
  private holds(entry: number, view: DataView, start: number): boolean {
    const own = (this.pages[this.entries[entry + PAGE] as number] as Page).view;
    let at = this.entries[entry + OFFSET] as number;
    let rest = this.entries[entry + LENGTH] as number;
    // Floats are the widest thing that JavaScript compares quickly. No 8 bytes of a string are ±0, and a NaN only ends
    // this loop.
    for (; rest >= 8 && view.getFloat64(start, true) === own.getFloat64(at, true); rest -= 8, at += 8, start += 8);
    for (; rest >= 4; rest -= 4, at += 4, start += 4)
      if (view.getInt32(start, true) !== own.getInt32(at, true)) return false;
    return ((view.getInt32(start, true) ^ own.getInt32(at, true)) & ((1 << (8 * rest)) - 1)) === 0;
  }

  private findOrAdd(view: DataView, start: number): number {
    // One pass finds the NUL and hashes what comes before it.
    let hash = 0;
    let end = start;
    for (; ; end += 4) {
      const word = view.getInt32(end, true);
      const zeroBytes = (word - 0x01010101) & ~word & 0x80808080;
      if (zeroBytes !== 0) {
        const firstZero = zeroBytes & -zeroBytes;
        hash = Math.imul(hash ^ (word & (firstZero - 1)), 0x9e3779b1);
        end += (32 - Math.clz32(firstZero)) >>> 3;
        break;
      }
      hash = Math.imul(hash ^ word, 0x9e3779b1);
      hash ^= hash >>> 15;
    }
    hash ^= hash >>> 16;

    if (this.nextEntry === this.entries.length) this.grow();
    const { slots } = this;
    const mask = slots.length - 2;
    for (let slot = hash & mask; ; slot = (slot + 2) & mask) {
      const entry = slots[slot + 1] as number;
      if (entry === NONE) {
        slots[slot] = hash;
        return (slots[slot + 1] = this.add(view, start, end - start));
      }
      if (slots[slot] === hash && this.holds(entry, view, start)) return entry;
    }
  }

  private add(view: DataView, start: number, length: number): number {
    let page = this.pages[this.pages.length - 1];
    if (!page || page.used + length > PAGE_SIZE) page = this.addPage(length);
    if (this.size + length > OFFSET_RANGE && !this.mayBeLarge)
      throw needsLarge(this.owner, '.debug_str.dwo would pass 4 GiB');
    const offset = page.used;
    for (let done = 0; done < length; done += 4)
      page.view.setInt32(offset + done, view.getInt32(start + done, true), true);
    page.used += length;
    this.size += length;

    const entry = this.nextEntry;
    this.nextEntry += ENTRY_WORDS;
    this.entries[entry + PAGE] = this.pages.length - 1;
    this.entries[entry + OFFSET] = offset;
    this.entries[entry + LENGTH] = length;
    return entry;
  }

  private addPage(atLeast: number): Page {
    // Untouched memory costs nothing, so a small DWP file does not pay for the whole page.
    const bytes = Buffer.allocUnsafeSlow(Math.max(PAGE_SIZE, atLeast) + SLACK);
    const page = { bytes, view: new DataView(bytes.buffer, bytes.byteOffset, bytes.length), start: this.size, used: 0 };
    this.pages.push(page);
    return page;
  }

  private grow(): void {
    const entries = new Int32Array(2 * this.entries.length);
    entries.set(this.entries);
    this.entries = entries;

    const old = this.slots;
    const slots = (this.slots = new Int32Array(2 * old.length));
    const mask = slots.length - 2;
    for (let from = 0; from < old.length; from += 2) {
      if (old[from + 1] === NONE) continue;
      let slot = (old[from] as number) & mask;
      while (slots[slot + 1] !== NONE) slot = (slot + 2) & mask;
      slots[slot] = old[from] as number;
      slots[slot + 1] = old[from + 1] as number;
    }
  }
}
