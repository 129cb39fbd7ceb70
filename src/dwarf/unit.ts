/**
 * Many values only point into another section, often by an index into the unit's own part of it. The root entry says
 * where those parts start (DWARF 5, 3.1.1, 7.26 and 7.27).
 *
 * With `-gsplit-dwarf` the program keeps a skeleton of each unit, with the line table and all that the linker has to
 * patch. The entries are in the split unit, which takes its addresses from the skeleton (3.1.2 and 3.1.3).
 */
import { hex } from '../base/quantities';
import { AbbreviationTable } from './abbreviations';
import type { Address } from './addresses';
import { DW_AT } from './constants';
import { Cursor } from './cursor';
import { type Attributes, EntryReader } from './entries';
import { valueKindOf, numberOf, type Value } from './forms';
import { dwoIdOf, readRootEntry } from './root-entry';
import type { Sections } from './sections';
import { isTypeUnit, type UnitHeader } from './unit-header';

/** The sections that are needed to read entries and their strings. */
export const UNIT_SECTIONS = ['.debug_info', '.debug_abbrev', '.debug_str', '.debug_str_offsets', '.debug_line_str'];

/** The stub that `-gsplit-dwarf` leaves in a program for each unit that it moved to a `.dwo` file. */
export interface Skeleton {
  readonly id: bigint;
  readonly name: string;
  readonly directory: string | undefined;
}

export class Unit {
  private knownRoot: Attributes | undefined;
  private stringTable: { base: number; width: 4 | 8 } | undefined;
  private sharedReader: EntryReader | undefined;

  constructor(
    readonly sections: Sections,
    readonly header: UnitHeader,
    /** The skeleton, if this is a split unit. */
    readonly skeleton?: Unit,
  ) {}

  get root(): Attributes {
    return (this.knownRoot ??= readRootEntry(this.header, this.sections.get('.debug_abbrev')));
  }

  /** The directory that the compiler ran in. */
  get directory(): string | undefined {
    return this.string(this.root.get(DW_AT.comp_dir));
  }

  /** Returns a reader of the entries from `offset` on. Each unit has one reader, and the next call moves it. */
  entriesAt(offset: number): EntryReader {
    const { header } = this;
    const reader = (this.sharedReader ??= this.openReader());
    if (offset < header.rootOffset || offset >= header.offset + header.size)
      throw reader.cursor.malformed(`a reference to ${hex(offset)} leads to no entry`);
    reader.cursor.seek(offset);
    return reader;
  }

  /** Returns a string value, or undefined if the value is not a string or is in an alt file that was not found. */
  string(value: Value | undefined): string | undefined {
    const { sections } = this;
    const data = numberOf(value) ?? 0;
    switch (valueKindOf(value)) {
      case 'string':
        return value?.data as string;
      case 'string offset':
        return sections.at('.debug_str', data).string();
      case 'line string offset':
        return sections.at('.debug_line_str', data).string();
      case 'alt string offset':
        return sections.alt?.at('.debug_str', data).string();
      case 'string index':
        return sections.at('.debug_str', this.stringOffset(data)).string();
      default:
        return undefined;
    }
  }

  /** Returns an address value, or undefined if the value is not an address. */
  address(value: Value | undefined): Address | undefined {
    const kind = valueKindOf(value);
    const data = numberOf(value) ?? 0;
    return kind === 'address' ? data : kind === 'address index' ? this.addressAt(data) : undefined;
  }

  addressAt(index: number): Address {
    const { root, sections, header } = this.skeleton ?? this;
    const base = numberOf(root.get(DW_AT.addr_base) ?? root.get(DW_AT.GNU_addr_base)) ?? 0;
    return sections.at('.debug_addr', base + index * header.addressSize).address(header.addressSize);
  }

  /** Returns what this unit says about its split unit, or undefined if it is not a skeleton. */
  describeSkeleton(): Skeleton | undefined {
    const id = isTypeUnit(this.header) ? undefined : dwoIdOf(this.header, () => this.root);
    if (id === undefined) return undefined;
    const name = this.string(this.root.get(DW_AT.dwo_name) ?? this.root.get(DW_AT.GNU_dwo_name)) ?? '';
    // clang's -gmodules refers to a precompiled module in the same way, but that is not a split unit.
    return name.endsWith('.pcm') ? undefined : { id, name, directory: this.directory };
  }

  private openReader(): EntryReader {
    const { sections, header } = this;
    const cursor = new Cursor(sections.get('.debug_abbrev'));
    return new EntryReader(header, new AbbreviationTable(cursor, header.abbreviationsOffset, header));
  }

  private stringOffset(index: number): number {
    const { base, width } = (this.stringTable ??= this.findStringTable());
    return this.sections.at('.debug_str_offsets', base + index * width).offset(width);
  }

  private findStringTable(): { base: number; width: 4 | 8 } {
    const { version, offsetSize } = this.header;
    const base = numberOf(this.root.get(DW_AT.str_offsets_base));
    if (base !== undefined || version < 5) return { base: base ?? 0, width: offsetSize };
    // A split unit names no base. Its offsets follow the table's header, and a large DWP file may widen them.
    const width = this.sections.at('.debug_str_offsets', 0).number(4) === 0xffffffff ? 8 : 4;
    return { base: 2 * width, width };
  }
}
