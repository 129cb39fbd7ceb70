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
import { DbgtoolError } from '../base/errors';
import { formatDwoId } from '../dwarf/root-entry';
import { architectureOf } from '../elf/describe';
import { chunksOf } from '../io/extent';
import type { Source } from '../io/source';
import { type Column, COLUMNS, STRING_OFFSETS, type UnitKind } from './columns';
import { withContributionReader } from './contribution-reader';
import type { Contribution, SplitUnit } from './inputs';
import { StringPool } from './string-pool';
import type { Cell, IndexRow } from './unit-index';

/** The index has 32 bits for an offset. */
const MAX_SECTION_SIZE = 2 ** 32 - 1;

export interface PlannedSection {
  size: number;
  /** The contributions in order, each with the first unit that uses it. */
  readonly parts: Map<Contribution, { readonly unit: SplitUnit; readonly cell: Cell }>;
}

export class DwpPlan {
  readonly sections = new Map<Column, PlannedSection>(COLUMNS.map((column) => [column, { size: 0, parts: new Map() }]));
  readonly units: Record<UnitKind, Map<bigint, IndexRow & { readonly unit: SplitUnit }>> = {
    compile: new Map(),
    type: new Map(),
  };
  readonly sources = new Set<Source>();
  /** The first unit that was added. All others must have its architecture and DWARF version. */
  first: SplitUnit | undefined;

  constructor(readonly output: string) {}

  async add(units: readonly SplitUnit[]): Promise<void> {
    for (const unit of units) {
      this.checkFits(unit);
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
      if (section.size > MAX_SECTION_SIZE) {
        const reason = `${column} would pass 4 GiB, the most that a DWP file can address, on adding ${unit.file.source.name}`;
        throw new DbgtoolError('limit', this.output, reason);
      }
      cells.set(column, part.cell);
    }
    this.sources.add(unit.file.source);
    this.units[unit.kind].set(unit.id, { id: unit.id, cells, unit });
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
