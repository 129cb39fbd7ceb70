/** Fetches the bytes of contributions. Consecutive ones mostly share a section, so the last one is kept open. */
import { DbgtoolError } from '../base/errors';
import { Cursor } from '../dwarf/cursor';
import { openPlain, plainSizeOf } from '../elf/compression';
import type { Section } from '../elf/model';
import { range, type RangeExtent } from '../io/extent';
import type { Source } from '../io/source';
import { STRING_OFFSETS } from './columns';
import { type Contribution, type InputFile, type Slice, type SplitUnit, unitContribution } from './inputs';
import { rewriteOffsets, widened } from './string-offsets';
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

    const table = await this.loadTable(contribution);
    if (rewriteOffsets(file, table, bareWidth, strings, pool)) return table;
    if (bareWidth)
      throw new DbgtoolError('limit', file.source.name, 'its strings would lie past 4 GiB, which takes -gdwarf-5');
    const wide = widened(file, await this.loadTable(contribution));
    rewriteOffsets(file, wide, undefined, strings, pool);
    return wide;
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

  private async loadTable({ file, slices, size: tableSize }: Contribution): Promise<Buffer> {
    if (this.table.length < tableSize) this.table = file.source.allocate(tableSize, STRING_OFFSETS);
    let filled = 0;
    for (const { section, offset, size } of slices)
      (await this.plain(file, section)).readInto(this.table.subarray(filled, (filled += size)), offset);
    return this.table.subarray(0, tableSize);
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

export async function withContributionReader<T>(use: (reader: ContributionReader) => Promise<T>): Promise<T> {
  const reader = new ContributionReader();
  try {
    return await use(reader);
  } finally {
    reader.close();
  }
}
