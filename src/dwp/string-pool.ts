/** Interns strings as bytes: one arena that becomes `.debug_str.dwo`, and an open-addressed table of offsets into it. */
import { DbgtoolError } from '../errors';

/** Strings are read four bytes at a time, so this many zeros must follow the last one in any buffer. */
export const SLACK = 8;

/** The arena grows a page at a time and is never copied. A string does not span pages. */
const PAGE_BITS = 24;
const PAGE_SIZE = 2 ** PAGE_BITS;
const MAX_SIZE = 2 ** 32;
const MAX_PAGES = 2 ** (32 - PAGE_BITS);
/** A slot is the hash, the length with its NUL (zero if the slot is free), and the place: page and offset in it. */
const SLOT_WORDS = 3;

interface Page {
  readonly bytes: Buffer;
  readonly view: DataView;
  /** Its offset in the section. */
  readonly start: number;
  used: number;
}

export class StringPool {
  size = 0;
  private readonly pages: Page[] = [];
  private slots = new Int32Array(SLOT_WORDS << 14);
  private mask = (1 << 14) - 1;
  private count = 0;

  /** `owner` is named if the strings outgrow what a package can hold. */
  constructor(private readonly owner: string) {}

  /** Returns the section offset of the string at `start` in `view`. */
  intern(view: DataView, start: number): number {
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

    const { slots, mask } = this;
    const length = end - start;
    for (let slot = hash & mask; ; slot = (slot + 1) & mask) {
      const at = SLOT_WORDS * slot;
      if (slots[at + 1] === 0) return this.add(view, start, length, hash, at);
      if (slots[at] !== hash || slots[at + 1] !== length) continue;
      const place = slots[at + 2] as number;
      const page = this.pages[place >>> PAGE_BITS] as Page;
      const offset = place & (PAGE_SIZE - 1);
      if (areEqual(view, start, page.view, offset, length)) return page.start + offset;
    }
  }

  *chunks(): Generator<Buffer> {
    for (const { bytes, used } of this.pages) yield bytes.subarray(0, used);
  }

  private add(view: DataView, start: number, length: number, hash: number, at: number): number {
    let page = this.pages[this.pages.length - 1];
    if (!page || page.used + length > PAGE_SIZE) page = this.addPage(length);
    if (this.size + length > MAX_SIZE) throw this.tooLarge();
    const offset = page.used;
    for (let done = 0; done < length; done += 4)
      page.view.setInt32(offset + done, view.getInt32(start + done, true), true);
    page.used += length;
    this.size += length;

    this.slots[at] = hash;
    this.slots[at + 1] = length;
    this.slots[at + 2] = ((this.pages.length - 1) << PAGE_BITS) | offset;
    if (++this.count > 0.7 * this.mask) this.grow();
    return page.start + offset;
  }

  private addPage(atLeast: number): Page {
    if (this.pages.length === MAX_PAGES) throw this.tooLarge();
    // Untouched memory costs nothing, so a small package does not pay for the whole page.
    const bytes = Buffer.allocUnsafeSlow(Math.max(PAGE_SIZE, atLeast) + SLACK);
    const page = { bytes, view: new DataView(bytes.buffer, bytes.byteOffset, bytes.length), start: this.size, used: 0 };
    this.pages.push(page);
    return page;
  }

  private grow(): void {
    const old = this.slots;
    const slots = (this.slots = new Int32Array(2 * old.length));
    const mask = (this.mask = 2 * this.mask + 1);
    for (let from = 0; from < old.length; from += SLOT_WORDS) {
      if (old[from + 1] === 0) continue;
      let slot = (old[from] as number) & mask;
      while (slots[SLOT_WORDS * slot + 1] !== 0) slot = (slot + 1) & mask;
      for (let word = 0; word < SLOT_WORDS; word++) slots[SLOT_WORDS * slot + word] = old[from + word] as number;
    }
  }

  private tooLarge(): DbgtoolError {
    return new DbgtoolError(
      'limit',
      this.owner,
      '.debug_str.dwo would pass 4 GiB, the most that a package can address',
    );
  }
}

function areEqual(a: DataView, atA: number, b: DataView, atB: number, length: number): boolean {
  let done = 0;
  for (; done + 4 <= length; done += 4) if (a.getInt32(atA + done, true) !== b.getInt32(atB + done, true)) return false;
  const restMask = (1 << (8 * (length - done))) - 1;
  return ((a.getInt32(atA + done, true) ^ b.getInt32(atB + done, true)) & restMask) === 0;
}
