/** Decides which units a package holds and where each contribution goes, before any is copied. */
import { DbgtoolError } from '../base/errors';
import { formatDwoId } from '../dwarf/root-entry';
import { architectureOf } from '../elf/describe';
import { chunksOf } from '../io/extent';
import type { Source } from '../io/source';
import { type Column, COLUMNS, STRING_OFFSETS, type UnitKind } from './columns';
import { withContributionReader } from './contribution-reader';
import type { Contribution, SplitUnit } from './inputs';
import { StringPool } from './string-pool';
import type { Cell, Row } from './unit-index';

/** The index has 32 bits for an offset. */
const MAX_SECTION_SIZE = 2 ** 32 - 1;

export interface PlannedSection {
  size: number;
  /** In order, each with the first unit that uses it. */
  readonly parts: Map<Contribution, { readonly unit: SplitUnit; readonly cell: Cell }>;
}

export class DwpPlan {
  readonly sections = new Map<Column, PlannedSection>(COLUMNS.map((column) => [column, { size: 0, parts: new Map() }]));
  readonly units: Record<UnitKind, Map<bigint, Row & { readonly unit: SplitUnit }>> = {
    compile: new Map(),
    type: new Map(),
  };
  readonly sources = new Set<Source>();
  /** The unit that all others must agree with. */
  first: SplitUnit | undefined;

  constructor(readonly output: string) {}

  async add(units: readonly SplitUnit[]): Promise<void> {
    for (const unit of units) {
      this.checkFits(unit);
      const earlier = this.units[unit.kind].get(unit.id)?.unit;
      if (!earlier) this.place(unit);
      // A type's signature is a hash of the type, so the first unit stands for all. A DWO id promises less.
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
        'a package holds one architecture',
      );
    }
    if (unit.version !== first.version) {
      const [own, other] = unit.version === 5 ? [5, 4] : [4, 5];
      throw clash(
        `DWARF ${own}`,
        `DWARF ${other}`,
        'a package holds one version, so build both with -gdwarf-4 or -gdwarf-5',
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
        const reason = `${column} would pass 4 GiB, the most that a package can address, on adding ${unit.file.source.name}`;
        throw new DbgtoolError('limit', this.output, reason);
      }
      cells.set(column, part.cell);
    }
    this.sources.add(unit.file.source);
    this.units[unit.kind].set(unit.id, { id: unit.id, cells, unit });
  }
}

/** The same for a loose unit and its packaged copy, whose string offsets differ. */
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
