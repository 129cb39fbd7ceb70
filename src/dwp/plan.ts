/**
 * With `-gsplit-dwarf`, the compiler leaves most DWARF in a `.dwo` file beside each object. This directory merges those
 * into one DWP file (DWARF 5, 7.3.5), which can be shipped with the debug file.
 *
 * - A split unit is a compile or type unit in a `.dwo` or DWP file. Its skeleton stays in the program, and a DWO id
 *   ties the two together. A loose file is a `.dwo` file.
 * - A contribution is a unit's share of one section.
 * - The index has a row for each unit and a column for each section. A cell is the offset and size of a contribution.
 *
 * `locate.ts` finds the files, and `inputs.ts` reads their units. This file decides where each contribution goes,
 * before any is copied, and `write.ts` streams the result.
 */
import { DbgtoolError, required } from '../base/errors';
import { formatDwoId } from '../dwarf/root-entry';
import { architectureOf } from '../elf/describe';
import { chunksOf } from '../io/extent';
import type { Source } from '../io/source';
import { type Column, COLUMNS, STRING_OFFSETS, type UnitKind, UNITS } from './columns';
import { withContributionReader } from './contribution-reader';
import type { Contribution, SplitUnit } from './inputs';
import { needsLarge, OFFSET_RANGE } from './large';
import { StringPool } from './string-pool';
import type { Cell, IndexRow } from './unit-index';

export interface PlannedSection {
  size: number;
  /** The contributions in order, each with the first unit that uses it. */
  readonly parts: Map<Contribution, { readonly unit: SplitUnit; readonly cell: PlannedCell }>;
}

/** All the rows that use a contribution share its cell, so they follow if it is moved. */
type PlannedCell = { -readonly [Field in keyof Cell]: Cell[Field] };

export class DwpPlan {
  readonly sections = new Map<Column, PlannedSection>(COLUMNS.map((column) => [column, { size: 0, parts: new Map() }]));
  readonly units: Record<UnitKind, Map<bigint, IndexRow & { readonly unit: SplitUnit }>> = {
    compile: new Map(),
    type: new Map(),
  };
  readonly sources = new Set<Source>();
  /** The first unit that was added. All others must have its architecture and DWARF version. */
  first: SplitUnit | undefined;

  /** `mayBeLarge` allows a file past 4 GiB (`large.ts`). A unit that comes from such a file allows it too. */
  constructor(
    readonly output: string,
    public mayBeLarge = false,
  ) {}

  async add(units: readonly SplitUnit[]): Promise<void> {
    for (const unit of units) {
      this.checkFits(unit);
      this.mayBeLarge ||= unit.file.isLarge;
      const earlier = this.units[unit.kind].get(unit.id)?.unit;
      if (!earlier) this.place(unit);
      // A type's signature is a hash of the type, so any copy will do. Compile units with one DWO id can differ, so
      // they are compared.
      else if (unit.kind === 'compile' && (await digestOf(unit)) !== (await digestOf(earlier))) {
        const reason = `its unit ${formatDwoId(unit.id)} differs from the one with that id in ${earlier.file.source.name}`;
        throw new DbgtoolError('conflict', unit.file.source.name, reason);
      }
    }
  }

  /** Lays a section out again, with its contributions in this order and of these sizes. */
  rearrange(column: Column, order: readonly { readonly contribution: Contribution; readonly size: number }[]): void {
    const section = this.sections.get(column) as PlannedSection;
    section.size = 0;
    for (const { contribution, size } of order) {
      const part = required(section.parts.get(contribution), 'contribution');
      Object.assign(part.cell, { offset: section.size, size });
      section.parts.delete(contribution);
      section.parts.set(contribution, part);
      section.size += size;
      this.checkSize(column, section, part.unit, size);
    }
  }

  private checkFits(unit: SplitUnit): void {
    const first = (this.first ??= unit);
    const clash = (own: string, other: string, remedy: string): DbgtoolError =>
      new DbgtoolError(
        'conflict',
        unit.file.source.name,
        `is ${own}, but ${first.file.source.name} is ${other}; ${remedy}`,
      );
    if (!unit.file.format.equals(first.file.format) || unit.file.header.machine !== first.file.header.machine) {
      throw clash(
        `for ${architectureOf(unit.file)}`,
        `for ${architectureOf(first.file)}`,
        'a DWP file holds one architecture',
      );
    }
    if (unit.version !== first.version) {
      const [own, other] = unit.version === 5 ? [5, 4] : [4, 5];
      throw clash(
        `DWARF ${own}`,
        `DWARF ${other}`,
        'a DWP file holds one version, so build both with -gdwarf-4 or -gdwarf-5',
      );
    }
  }

  private place(unit: SplitUnit): void {
    const cells = new Map<Column, Cell>();
    for (const [column, contribution] of unit.contributions) {
      const section = this.sections.get(column) as PlannedSection;
      let part = section.parts.get(contribution);
      if (!part) {
        part = { unit, cell: { offset: section.size, size: contribution.size } };
        section.parts.set(contribution, part);
        section.size += contribution.size;
      }
      this.checkSize(column, section, unit, contribution.size);
      cells.set(column, part.cell);
    }
    this.sources.add(unit.file.source);
    this.units[unit.kind].set(unit.id, { id: unit.id, cells, unit });
  }

  private checkSize(column: Column, section: PlannedSection, unit: SplitUnit, ownSize: number): void {
    if (section.size < OFFSET_RANGE) return;
    const what = `${column} would pass 4 GiB on adding ${unit.file.source.name}`;
    if (column !== UNITS || ownSize >= OFFSET_RANGE || !unit.file.format.is64)
      throw new DbgtoolError('limit', this.output, `${what}, which no DWP file can address`);
    if (!this.mayBeLarge) throw needsLarge(this.output, what);
  }
}

/**
 * Returns a digest that is the same for a unit in a `.dwo` file and its copy in a DWP file, whose string offsets
 * differ.
 */
async function digestOf(unit: SplitUnit): Promise<string> {
  const hash = (await import('node:crypto')).createHash('sha256');
  const pool = new StringPool(unit.file.source.name);
  await withContributionReader(async (reader) => {
    for (const column of COLUMNS) {
      const contribution = unit.contributions.get(column);
      if (!contribution) continue;
      hash.update(`${column} ${contribution.size}`);
      if (column === STRING_OFFSETS) hash.update(await reader.stringOffsets(unit, pool));
      else {
        for (const slice of contribution.slices) {
          for (const chunk of chunksOf(await reader.rangeOf(contribution.file, slice))) hash.update(chunk);
        }
      }
    }
  });
  for (const chunk of pool.chunks()) hash.update(chunk);
  return hash.digest('hex');
}
