/**
 * An RPM header is a magic number, two counts, an index and a store of values (rpm's manual, "RPM Header Format"). An
 * entry of the index is a tag, a type, an offset into the store and a count. All numbers are big-endian.
 */
import { nameAt } from '../../base/names';
import type { Source } from '../../io/source';
import { MAX_MEMBERS, type Members } from '../members';

/** `RPMTAG_*`. */
export const TAG = {
  FILESIZES: 1028,
  FILEMODES: 1030,
  FILEFLAGS: 1037,
  FILEDEVICES: 1095,
  FILEINODES: 1096,
  DIRINDEXES: 1116,
  BASENAMES: 1117,
  DIRNAMES: 1118,
  LONGFILESIZES: 5008,
  PAYLOADDIGEST: 5092,
  PAYLOADDIGESTALGO: 5093,
} as const;

const MAGIC = 0x8eade801;
const INTRO_SIZE = 16;
const ENTRY_SIZE = 16;
/** These limits are the ones that rpm itself sets. */
const MAX_SIZE = 256 << 20;
/** The width of a number for each of the types `RPM_INT16_TYPE`, `RPM_INT32_TYPE` and `RPM_INT64_TYPE`. */
const WIDTHS: Readonly<Record<number, number>> = { 3: 2, 4: 4, 5: 8 };

export const damagedHeader = (): Error => new Error('its header is damaged');

export class RpmHeader {
  private constructor(
    private readonly index: Buffer,
    private readonly store: Buffer,
    /** The offset in the file at which the header ends. */
    readonly end: number,
  ) {}

  static read(source: Source, offset: number, members: Members): RpmHeader {
    const intro = source.read(offset, INTRO_SIZE, 'a header');
    if (intro.readUInt32BE(0) !== MAGIC) throw damagedHeader();
    const indexSize = ENTRY_SIZE * intro.readUInt32BE(8);
    const size = indexSize + intro.readUInt32BE(12);
    source.checkRange(offset + INTRO_SIZE, size, 'a header');
    members.checkSize('its header', size, MAX_SIZE);
    const bytes = source.read(offset + INTRO_SIZE, size);
    return new RpmHeader(bytes.subarray(0, indexSize), bytes.subarray(indexSize), offset + INTRO_SIZE + size);
  }

  /** Returns the values of a tag, or none if the tag is absent. */
  numbers(tag: number): number[] {
    const { type, values, count } = this.find(tag);
    const width = WIDTHS[type] ?? 0;
    if (count > 0 && (width === 0 || count * width > values.length)) throw damagedHeader();
    return Array.from({ length: count }, (_, index) =>
      width === 8 ? Number(values.readBigUInt64BE(8 * index)) : values.readUIntBE(width * index, width),
    );
  }

  /** Returns the values of a tag, or none if the tag is absent. */
  strings(tag: number): string[] {
    const { values, count } = this.find(tag);
    const strings: string[] = [];
    for (let at = 0; strings.length < count; at = values.indexOf(0, at) + 1) {
      const text = nameAt(values, at);
      if (text === undefined) throw damagedHeader();
      strings.push(text);
    }
    return strings;
  }

  private find(tag: number): { type: number; values: Buffer; count: number } {
    for (let at = 0; at < this.index.length; at += ENTRY_SIZE) {
      const field = (number: number): number => this.index.readUInt32BE(at + 4 * number);
      if (field(0) !== tag) continue;
      // No tag that is read has more values than the package has files.
      if (field(3) > MAX_MEMBERS) throw damagedHeader();
      return { type: field(1), values: this.store.subarray(field(2)), count: field(3) };
    }
    return { type: 0, values: Buffer.alloc(0), count: 0 };
  }
}
