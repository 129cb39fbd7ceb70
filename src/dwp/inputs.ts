/** Finds the split units in a `.dwo`, `.dwp`, object or archive. It notes where their bytes are, and keeps none. */
import { DbgtoolError } from '../base/errors';
import { sum } from '../base/quantities';
import { isArchive, readArchive } from '../containers/ar/read';
import type { DwarfSection } from '../dwarf/cursor';
import { dwoIdOf, readRootEntry } from '../dwarf/root-entry';
import { isTypeUnit, unitHeadersIn } from '../dwarf/unit-header';
import { openPlain, plainSizeOf } from '../elf/compression';
import { plainName } from '../elf/debug-sections';
import { isElf } from '../elf/identify';
import { type ElfFile, type ElfHeaders, isLoaded, occupiesFile, type Section, withContent } from '../elf/model';
import { readElf } from '../elf/read';
import { literal } from '../io/extent';
import type { Source } from '../io/source';
import {
  appliesTo,
  type Column,
  columnId,
  COLUMNS,
  holdsUnits,
  INDEX_SECTIONS,
  type IndexVersion,
  MACROS,
  STRING_OFFSETS,
  STRINGS,
  type UnitKind,
  UNITS,
} from './columns';
import { mendMacroTable } from './gcc-macros';
import { isLargeDwp, OFFSET_RANGE, unitFinder } from './large';
import { readIndex } from './unit-index';

export interface InputFile extends ElfHeaders {
  readonly strings: Section | undefined;
  readonly isDwp: boolean;
  /** Whether it is a DWP file with a section past 4 GiB (`large.ts`). */
  readonly isLarge: boolean;
}

/** Part of a section's plain content. */
export interface Slice {
  readonly section: Section;
  readonly offset: number;
  readonly size: number;
}

/** A unit's share of one section of the DWP file. Units that shared it in the input share this object. */
export interface Contribution {
  readonly file: InputFile;
  readonly slices: readonly Slice[];
  readonly size: number;
}

export interface SplitUnit {
  readonly kind: UnitKind;
  readonly id: bigint;
  readonly file: InputFile;
  readonly version: IndexVersion;
  readonly contributions: ReadonlyMap<Column, Contribution>;
}

type SectionsByName = ReadonlyMap<string, readonly Section[]>;

export async function readSplitUnits(source: Source): Promise<SplitUnit[]> {
  if (!isArchive(source)) return unitsOfFile(readElf(source));
  const units: SplitUnit[][] = [];
  for (const { content } of readArchive(source).members)
    if (isElf(content)) units.push(await unitsOfFile(readElf(content)));
  return units.flat();
}

export async function unitsOfFile(elf: ElfFile): Promise<SplitUnit[]> {
  const byName = new Map<string, Section[]>();
  for (const section of elf.sections) {
    if (isLoaded(section) || !occupiesFile(section) || plainSizeOf(section) === 0) continue;
    const name = plainName(section.name);
    const others = byName.get(name);
    if (others) others.push(section);
    else byName.set(name, [section]);
  }
  // The section list is not kept, since with type units it can take far more memory than the rest.
  const { source, format, ident, header } = elf;
  const isDwp = byName.has(INDEX_SECTIONS.compile) || byName.has(INDEX_SECTIONS.type);
  const file = {
    source,
    format,
    ident,
    header,
    segments: [],
    strings: byName.get(STRINGS)?.[0],
    isDwp,
    isLarge: isDwp && isLargeDwp(elf),
  };
  return isDwp ? readDwp(file, byName) : readLoose(file, await withMendedMacros(file, byName));
}

/**
 * Corrects gcc's macro table. Only the first table is reachable, since gcc leaves the offsets of the imported ones at
 * zero.
 */
async function withMendedMacros(file: InputFile, byName: SectionsByName): Promise<SectionsByName> {
  const [first, ...imported] = byName.get(MACROS) ?? [];
  const [offsetSection] = byName.get(STRING_OFFSETS) ?? [];
  const { strings: stringSection } = file;
  if (!first || !offsetSection || !stringSection) return byName;
  const mended = await withPlain(file, first, (macros) =>
    withPlain(file, offsetSection, (offsets) =>
      withPlain(file, stringSection, (strings) => mendMacroTable(macros, offsets, strings)),
    ),
  );
  return mended ? new Map(byName).set(MACROS, [withContent(first, literal(mended)), ...imported]) : byName;
}

async function withPlain<T>(
  file: InputFile,
  section: Section,
  use: (plain: DwarfSection) => Promise<T> | T,
): Promise<T> {
  const { source, close } = await openPlain(file, section);
  try {
    return await use({ name: plainName(section.name), source, format: file.format });
  } finally {
    close();
  }
}

async function readLoose(file: InputFile, byName: SectionsByName): Promise<SplitUnit[]> {
  const shared = new Map<Column, Contribution>();
  for (const column of COLUMNS) {
    const slices = holdsUnits(column)
      ? undefined
      : byName.get(column)?.map((section) => ({ section, offset: 0, size: plainSizeOf(section) }));
    if (slices) shared.set(column, { file, slices, size: sum(slices, ({ size }) => size) });
  }
  const unitSections = COLUMNS.filter(holdsUnits).flatMap((column) =>
    (byName.get(column) ?? []).map((section) => ({ column, section })),
  );
  if (unitSections.length === 0) return [];
  const [abbreviationSection] = byName.get('.debug_abbrev.dwo') ?? [];
  if (!abbreviationSection) throw file.source.malformed('has split units but no .debug_abbrev.dwo');

  const units: SplitUnit[] = [];
  await withPlain(file, abbreviationSection, async (abbreviations) => {
    for (const { column, section } of unitSections) {
      await withPlain(file, section, (plain) => {
        for (const unit of unitHeadersIn(plain)) {
          const kind = isTypeUnit(unit) ? 'type' : 'compile';
          const id = kind === 'type' ? unit.id : dwoIdOf(unit, () => readRootEntry(unit, abbreviations));
          if (id === undefined) throw file.source.malformed(`the unit at ${unit.offset} of ${column} has no DWO id`);
          const own = { file, slices: [{ section, offset: unit.offset, size: unit.size }], size: unit.size };
          const contributions = new Map<Column, Contribution>().set(column, own);
          shared.forEach((contribution, name) => appliesTo(name, kind) && contributions.set(name, contribution));
          units.push(checked({ kind, id, file, version: unit.version >= 5 ? 5 : 2, contributions }));
        }
      });
    }
  });
  return units;
}

function checked(unit: SplitUnit): SplitUnit {
  for (const column of unit.contributions.keys()) {
    if (columnId(column, unit.version) !== undefined) continue;
    throw new DbgtoolError(
      'unsupported',
      unit.file.source.name,
      `a DWARF ${unit.version === 5 ? 5 : 4} DWP file cannot hold its ${column}`,
    );
  }
  return unit;
}

async function readDwp(file: InputFile, byName: SectionsByName): Promise<SplitUnit[]> {
  const findUnit = file.isLarge ? await findUnitsOfLarge(file, byName) : undefined;
  const known = new Map<string, Contribution>();
  const contribution = (column: Column, offset: number, size: number): Contribution => {
    const [section] = byName.get(column) ?? [];
    if (!section || offset + size > plainSizeOf(section))
      throw file.source.malformed(`its index points outside ${column}`);
    const key = `${column} ${offset} ${size}`;
    const found = known.get(key) ?? { file, slices: [{ section, offset, size }], size };
    known.set(key, found);
    return found;
  };

  const units: SplitUnit[] = [];
  for (const kind of ['compile', 'type'] as const) {
    const [section] = byName.get(INDEX_SECTIONS[kind]) ?? [];
    if (!section) continue;
    const { version, rows } = await withPlain(file, section, readIndex);
    for (const { id, cells } of rows) {
      if (![...cells.keys()].some(holdsUnits)) throw file.source.malformed(`a row of ${section.name} has no unit`);
      const own = [...cells].filter(([column]) => appliesTo(column, kind));
      const contributions = new Map(
        own.map(([column, cell]) => {
          const offset = column === UNITS && findUnit ? findUnit(id, cell) : cell.offset;
          return [column, contribution(column, offset, cell.size)];
        }),
      );
      units.push({ kind, id, file, version, contributions });
    }
  }
  // Contributions that overlap would each be copied, so a small file could ask for any amount of output.
  if (sum(known.values(), ({ size }) => size) > 2 * sum([...byName.values()].flat(), plainSizeOf)) {
    throw file.source.malformed('the entries of its index overlap');
  }
  // Units are sorted by offset, so that merging in batches gives the same bytes as merging at once.
  const startOf = (unit: SplitUnit): number => unitContribution(unit).slices[0]?.offset ?? 0;
  return units.sort((a, b) => startOf(a) - startOf(b));
}

async function findUnitsOfLarge(
  file: InputFile,
  byName: SectionsByName,
): Promise<ReturnType<typeof unitFinder> | undefined> {
  const overflowing = COLUMNS.filter((column) =>
    byName.get(column)?.some((section) => plainSizeOf(section) > OFFSET_RANGE),
  );
  const lost = overflowing.find((column) => column !== UNITS);
  if (lost)
    throw new DbgtoolError('unsupported', file.source.name, `its ${lost} passes 4 GiB, which its index cannot address`);
  const [units] = overflowing.length > 0 ? (byName.get(UNITS) ?? []) : [];
  return units && withPlain(file, units, unitFinder);
}

/** Returns the contribution that holds the unit itself, as opposed to the tables that it uses. */
export function unitContribution({ contributions }: SplitUnit): Contribution {
  return (contributions.get(UNITS) ?? contributions.get('.debug_types.dwo')) as Contribution;
}
