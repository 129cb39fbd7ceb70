/** Streams a planned DWP file, one section at a time. Strings are merged as their offset tables go past. */
import { DbgtoolError, required } from '../base/errors';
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
import { type Column, INDEX_SECTIONS, STRING_OFFSETS, STRINGS, UNITS } from './columns';
import { type ContributionReader, withContributionReader } from './contribution-reader';
import type { Contribution, SplitUnit } from './inputs';
import { OFFSET_RANGE, withDistinctLowBits } from './large';
import type { DwpPlan, PlannedSection } from './plan';
import { StringPool } from './string-pool';
import { encodeIndex } from './unit-index';

export function writeDwp(out: ExtentWriter, plan: DwpPlan, encoding: Encoding, options: EncodeOptions): Promise<void> {
  const { file: model, version } = required(plan.first, 'unit to write');
  return withContributionReader(async (reader) => {
    const pool = new StringPool(plan.output, plan.mayBeLarge);
    // The merged size is needed in advance for a compression header, and the index needs the size of each table.
    if (encoding !== 'none' || unmergedStringSize(plan) >= OFFSET_RANGE) await mergeStrings(plan, reader, pool);
    if (version === 2) keepUnitsDistinct(plan);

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

function partsOf(plan: DwpPlan, column: Column): [Contribution, { readonly unit: SplitUnit }][] {
  return [...(plan.sections.get(column)?.parts ?? [])];
}

function unmergedStringSize(plan: DwpPlan): number {
  const sections = new Set(partsOf(plan, STRING_OFFSETS).map(([{ file }]) => file.strings));
  return sum(sections, (strings) => (strings ? plainSizeOf(strings) : 0));
}

async function mergeStrings(plan: DwpPlan, reader: ContributionReader, pool: StringPool): Promise<void> {
  const tables = [];
  for (const [contribution, { unit }] of partsOf(plan, STRING_OFFSETS))
    tables.push({ contribution, size: (await reader.stringOffsets(unit, pool)).length });
  plan.rearrange(STRING_OFFSETS, tables);
}

function keepUnitsDistinct(plan: DwpPlan): void {
  if ((plan.sections.get(UNITS)?.size ?? 0) < OFFSET_RANGE) return;
  const order = withDistinctLowBits(
    partsOf(plan, UNITS).map(([contribution]) => ({ contribution, size: contribution.size })),
  );
  if (!order)
    throw new DbgtoolError(
      'limit',
      plan.output,
      'two units would lie a multiple of 4 GiB apart, which takes -gdwarf-5',
    );
  plan.rearrange(UNITS, order);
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
