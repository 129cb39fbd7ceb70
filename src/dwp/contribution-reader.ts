/** Fetches the bytes of contributions. Consecutive ones mostly share a section, so the last one is kept open. */
import { Cursor } from '../dwarf/cursor';
import { openPlain, plainSizeOf } from '../elf/compression';
import type { Section } from '../elf/model';
import { range, type RangeExtent } from '../io/extent';
import { BufferSource, type Source } from '../io/source';
import { STRING_OFFSETS } from './columns';
import { type InputFile, type Slice, type SplitUnit, unitContribution } from './inputs';
import { SLACK, type StringPool } from './string-pool';

export class ContributionReader {
  private open: { section: Section; source: Source; close: () => void } | undefined;
  private table: Buffer = Buffer.alloc(0);
  private strings: Buffer = Buffer.alloc(0);
  private stringsOwner: InputFile | undefined;

  /** Returns the bytes of a slice. They are valid until the next call to any method. */
  async rangeOf(file: InputFile, { section, offset, size }: Slice): Promise<RangeExtent> {
    return range(await this.plain(file, section), offset, size);
  }

  /**
   * Returns the unit's table of string offsets, rewritten to point into `pool`. It is valid until the next call to any
   * method.
   */
  async stringOffsets(unit: SplitUnit, pool: StringPool): Promise<Buffer> {
    const { file, version, contributions } = unit;
    const contribution = contributions.get(STRING_OFFSETS);
    if (!contribution) return Buffer.alloc(0);
    const strings = await this.loadStrings(file);
    // A DWARF 4 table has no header. Its entries are as wide as the unit's other offsets.
    const bareWidth = version === 2 ? await this.offsetSizeOf(unit) : undefined;

    if (this.table.length < contribution.size) this.table = file.source.allocate(contribution.size, STRING_OFFSETS);
    const table = this.table.subarray(0, contribution.size);
    let filled = 0;
    for (const { section, offset, size } of contribution.slices) {
      (await this.plain(file, section)).readInto(table.subarray(filled, (filled += size)), offset);
    }

    if (bareWidth) {
      rewriteOffsets(file, table, bareWidth, strings, pool);
      return table;
    }
    const section = { name: STRING_OFFSETS, source: new BufferSource(file.source.name, table), format: file.format };
    for (let at = 0; at < table.length;) {
      const cursor = new Cursor(section, at);
      const width = cursor.enterUnit();
      cursor.skip(4); // The version and padding.
      rewriteOffsets(file, table.subarray(cursor.position, cursor.end), width, strings, pool);
      at = cursor.end;
    }
    return table;
  }

  close(): void {
    this.open?.close();
    this.open = undefined;
  }

  private async plain(file: InputFile, section: Section): Promise<Source> {
    if (this.open?.section !== section) {
      this.close();
      const { source, close } = await openPlain(file, section);
      this.open = { section, source, close };
    }
    return this.open.source;
  }

  private async offsetSizeOf(unit: SplitUnit): Promise<4 | 8> {
    const [slice] = unitContribution(unit).slices;
    if (!slice) return 4;
    const source = await this.plain(unit.file, slice.section);
    return new Cursor({ name: slice.section.name, source, format: unit.file.format }, slice.offset).enterUnit();
  }

  private async loadStrings(file: InputFile): Promise<DataView> {
    const size = file.strings ? plainSizeOf(file.strings) : 0;
    if (this.stringsOwner !== file) {
      this.stringsOwner = undefined;
      const source = file.strings && (await this.plain(file, file.strings));
      if (this.strings.length < size + SLACK) this.strings = file.source.allocate(size + SLACK, '.debug_str.dwo');
      source?.readInto(this.strings.subarray(0, size), 0);
      this.strings.fill(0, size, size + SLACK);
      if (size > 0 && this.strings[size - 1] !== 0)
        throw file.source.malformed('the last string of .debug_str.dwo has no end');
      this.stringsOwner = file;
    }
    return new DataView(this.strings.buffer, this.strings.byteOffset, size + SLACK);
  }
}

function rewriteOffsets(
  { format, source }: InputFile,
  table: Buffer,
  width: 4 | 8,
  strings: DataView,
  pool: StringPool,
): void {
  if (table.length % width !== 0) throw source.malformed(`${STRING_OFFSETS} does not hold whole entries`);
  const { littleEndian } = format;
  const entries = new DataView(table.buffer, table.byteOffset, table.length);
  const limit = strings.byteLength - SLACK;
  // No string section reaches 4 GiB, so only the low half of a 64-bit entry can be other than zero.
  const low = littleEndian ? 0 : width - 4;
  for (let at = 0; at < table.length; at += width) {
    const offset = entries.getUint32(at + low, littleEndian);
    if (offset >= limit || (width === 8 && entries.getUint32(at + 4 - low) !== 0)) {
      throw source.malformed(`${STRING_OFFSETS} points outside .debug_str.dwo`);
    }
    entries.setUint32(at + low, pool.intern(strings, offset), littleEndian);
  }
}

export async function withContributionReader<T>(use: (reader: ContributionReader) => Promise<T>): Promise<T> {
  const reader = new ContributionReader();
  try {
    return await use(reader);
  } finally {
    reader.close();
  }
}
