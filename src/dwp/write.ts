/** Streams a planned DWP file, one section at a time. Strings are merged as their offset tables go past. */
import { required } from '../base/errors';
import { sum } from '../base/quantities';
import { type Encoding, plainSizeOf } from '../elf/compression';
import { ET, SHF } from '../elf/constants';
import { compressed } from '../elf/edit/recompress';
import { newSection, type NewSection, NULL_SECTION, type Section } from '../elf/model';
import { fileHeaderSize } from '../elf/records';
import { writeElf } from '../elf/write';
import type { EncodeOptions } from '../io/codecs/codec';
import { literal, type RangeExtent, stream } from '../io/extent';
import type { ExtentWriter } from '../io/writer';
import { type Column, INDEX_SECTIONS, STRING_OFFSETS, STRINGS } from './columns';
import { type ContributionReader, withContributionReader } from './contribution-reader';
import type { DwpPlan, PlannedSection } from './plan';
import { StringPool } from './string-pool';
import { encodeIndex } from './unit-index';

export function writeDwp(out: ExtentWriter, plan: DwpPlan, encoding: Encoding, options: EncodeOptions): Promise<void> {
  const { file: model, version } = required(plan.first, 'unit to write');
  return withContributionReader(async (reader) => {
    const pool = new StringPool(plan.output);
    const tables = [...(plan.sections.get(STRING_OFFSETS)?.parts.values() ?? [])].map(({ unit }) => unit);
    // The merged size is needed in advance for a compression header, and to check that the strings will fit.
    const stringBytes = sum(new Set(tables.map(({ file }) => file.strings)), (strings) =>
      strings ? plainSizeOf(strings) : 0,
    );
    if (encoding !== 'none' || stringBytes >= 2 ** 32)
      for (const unit of tables) await reader.stringOffsets(unit, pool);

    const sections: Section[] = [NULL_SECTION];
    const add = async (fields: NewSection, size: number): Promise<void> => {
      sections.push(await compressed(model, newSection(sections.length, fields), size, encoding, options));
    };
    for (const [column, planned] of plan.sections) {
      if (planned.size > 0)
        await add({ name: column, content: stream(() => contentOf(column, planned, reader, pool)) }, planned.size);
    }
    const strings = stream(async function* () {
      yield* pool.chunks();
    });
    await add({ name: STRINGS, flags: SHF.MERGE | SHF.STRINGS, entrySize: 1, content: strings }, pool.size);
    for (const kind of ['compile', 'type'] as const) {
      if (plan.units[kind].size === 0) continue;
      const index = encodeIndex(model.format, version, [...plan.units[kind].values()]);
      await add({ name: INDEX_SECTIONS[kind], alignment: 8, content: literal(index) }, index.length);
    }

    const header = {
      ...model.header,
      type: ET.REL,
      entry: 0n,
      headerSize: fileHeaderSize(model.format),
      segmentsOffset: 0,
      segmentSize: 0,
      segmentCount: 0,
    };
    await writeElf(out, { ...model, header, sections, nameTableIndex: 0, fixed: [], isDebugOnly: true });
    for (const source of plan.sources) source.checkUnchanged();
  });
}

async function* contentOf(
  column: Column,
  { parts }: PlannedSection,
  reader: ContributionReader,
  pool: StringPool,
): AsyncGenerator<Buffer | RangeExtent> {
  for (const [{ file, slices }, { unit }] of parts) {
    if (column === STRING_OFFSETS) yield await reader.stringOffsets(unit, pool);
    else for (const slice of slices) yield await reader.rangeOf(file, slice);
  }
}
