/**
 * `.gdb_index` lists a file's units and the names that they define (gdb's manual, appendix ".gdb_index section
 * format"). gdb reads it in place of the DWARF and never compares the two, so an index of other DWARF hides types or
 * crashes gdb. All of its numbers are little-endian.
 */
import { hex } from '../base/quantities';
import { dwarfSections, GDB_INDEX_SECTION } from '../elf/debug-sections';
import { contentSource, type ElfFile, findSection, occupiesFile } from '../elf/model';
import type { Source } from '../io/source';
import { DW_AT, DW_TAG } from './constants';
import { Dwarf } from './dwarf';
import { numberOf } from './forms';
import { withSectionLoader } from './sections';
import { type Unit, UNIT_SECTIONS } from './unit';
import { isTypeUnit } from './unit-header';

/** gdb ignores an index of any other version. Version 9 adds a table before the constant pool. */
const VERSIONS = [6, 7, 8, 9];
const LONGEST_HEADER = 28;
/** These are the numbers of two areas. The constant pool, which holds the names, is the last one. */
const [UNIT_LIST, SYMBOL_TABLE] = [0, 3];
const UNIT_ENTRY_SIZE = 16;
const SLOT_SIZE = 8;

/** These are the codes of C and C++ (DWARF 5, 7.12). In other languages gdb qualifies or folds even a plain name. */
const C_LANGUAGES = [0x01, 0x02, 0x04, 0x0c, 0x1a, 0x1d, 0x21];

class GdbIndex {
  /** `starts` has the offset of each area of the section, and then its size. */
  private constructor(
    private readonly source: Source,
    private readonly starts: readonly number[],
  ) {}

  /** Returns undefined if the file has no index that gdb would use. */
  static of(file: ElfFile): GdbIndex | undefined {
    const section = findSection(file, GDB_INDEX_SECTION);
    if (!section || !occupiesFile(section) || section.compression) return undefined;
    const source = contentSource(file, section);
    if (source.size < LONGEST_HEADER) return undefined;
    const header = source.read(0, LONGEST_HEADER);
    const version = header.readUInt32LE(0);
    if (!VERSIONS.includes(version)) return undefined;
    const starts = Array.from({ length: version < 9 ? 5 : 6 }, (_, area) => header.readUInt32LE(4 + 4 * area));
    starts.push(source.size);
    if (starts.some((start, area) => start < (starts[area - 1] ?? 0)))
      throw file.source.malformed(`section ${GDB_INDEX_SECTION} is damaged`);
    // lld writes an index without names for objects that have no pubnames, and gdb still finds their types.
    const index = new GdbIndex(source, starts);
    return index.area(SYMBOL_TABLE).some((byte) => byte !== 0) ? index : undefined;
  }

  private area(number: number): Buffer {
    const [start = 0, end = 0] = this.starts.slice(number);
    return this.source.read(start, end - start);
  }

  /** Returns the size of each listed unit, by its offset in `.debug_info`. */
  units(): Map<number, number> {
    const list = this.area(UNIT_LIST);
    const units = new Map<number, number>();
    for (let at = 0; at + UNIT_ENTRY_SIZE <= list.length; at += UNIT_ENTRY_SIZE)
      units.set(Number(list.readBigUInt64LE(at)), Number(list.readBigUInt64LE(at + 8)));
    return units;
  }

  names(): Set<string> {
    const [slots, pool] = [this.area(SYMBOL_TABLE), this.area(this.starts.length - 2)];
    const names = new Set<string>();
    for (let at = 0; at + SLOT_SIZE <= slots.length; at += SLOT_SIZE) {
      const start = slots.readUInt32LE(at);
      if (slots.readBigUInt64LE(at) !== 0n) names.add(pool.toString('latin1', start, pool.indexOf(0, start)));
    }
    return names;
  }
}

/** Says how the file's index disagrees with its DWARF, if it does. Comparing the names reads every unit's entries. */
export async function indexMismatch(file: ElfFile, { compareNames = false } = {}): Promise<string | undefined> {
  const index = GdbIndex.of(file);
  if (!index || dwarfSections(file, '.debug_info').length !== 1) return undefined;
  return withSectionLoader(async (loader) => {
    const { units } = new Dwarf(await loader.load(file, compareNames ? UNIT_SECTIONS : ['.debug_info']));
    return unitMismatch(index, units) ?? (compareNames ? nameMismatch(index, units) : undefined);
  });
}

function unitMismatch(index: GdbIndex, units: readonly Unit[]): string | undefined {
  const listed = index.units();
  for (const { header } of units) {
    // Type units have a list of their own, though some linkers put them in this one.
    if (listed.get(header.offset) !== header.size && !isTypeUnit(header))
      return `it lacks the unit at ${hex(header.offset)}`;
    listed.delete(header.offset);
  }
  const [stranger] = listed.keys();
  return stranger === undefined ? undefined : `it lists a unit at ${hex(stranger)}, where there is none`;
}

function nameMismatch(index: GdbIndex, units: readonly Unit[]): string | undefined {
  const listed = index.names();
  for (const unit of units)
    for (const name of definedNames(unit)) if (!listed.has(name)) return `it lacks the name ${name}`;
  return undefined;
}

/**
 * Yields the names that every writer of an index lists as they are: a unit's top-level structs, functions and
 * variables.
 */
function* definedNames(unit: Unit): Generator<string> {
  if (isTypeUnit(unit.header) || !C_LANGUAGES.includes(numberOf(unit.root.get(DW_AT.language)) ?? 0)) return;
  const reader = unit.entriesAt(unit.header.rootOffset);
  reader.readNext();
  for (let entry; (entry = reader.next());) {
    const attributes = reader.readTree(entry);
    const isDefinition =
      (entry.tag === DW_TAG.structure_type && attributes.get(DW_AT.byte_size)) ||
      (entry.tag === DW_TAG.subprogram && attributes.get(DW_AT.low_pc)) ||
      (entry.tag === DW_TAG.variable && attributes.get(DW_AT.location));
    const name = isDefinition ? unit.string(attributes.get(DW_AT.name)) : undefined;
    // Names that start with an underscore may be the compiler's own, which it leaves out of its pubnames.
    if (name !== undefined && /^[a-z]\w*$/i.test(name)) yield name;
  }
}
