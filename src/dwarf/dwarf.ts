/** The DWARF sections of one file, decompressed on first use. */
import { openPlain } from '../elf/compression';
import { SHT } from '../elf/constants';
import { dwarfSections } from '../elf/debug-sections';
import { type ElfFile, isRelocatable, type Section } from '../elf/model';
import { readRelocations } from '../elf/relocations';
import { staticSymbolSection, SymbolTable } from '../elf/symbols';
import { Cursor, type DwarfSection } from './cursor';
import { FORM, STRING_INDEX_FORMS, type Value } from './forms';
import { AT, type Attributes } from './root-entry';
import { type Unit, unitsIn } from './units';

export class Dwarf {
  private readonly opened = new Map<string, DwarfSection[]>();
  private readonly closers: (() => void)[] = [];
  private symbols: SymbolTable | undefined;

  private constructor(
    readonly file: ElfFile,
    private readonly alt: Dwarf | undefined,
  ) {}

  /** `alt` is the dwz file that some of the strings were moved to. */
  static async open<T>(file: ElfFile, use: (dwarf: Dwarf) => Promise<T>, alt?: Dwarf): Promise<T> {
    const dwarf = new Dwarf(file, alt);
    try {
      return await use(dwarf);
    } finally {
      for (const close of dwarf.closers) close();
    }
  }

  /** An object file can have many sections of one name. */
  async sections(name: string): Promise<DwarfSection[]> {
    let sections = this.opened.get(name);
    if (!sections) {
      sections = [];
      const relocations = new Map(
        this.file.sections.filter(({ type }) => type === SHT.RELA).map((section) => [section.info, section]),
      );
      for (const section of dwarfSections(this.file, name)) {
        const { source, close } = await openPlain(this.file, section);
        this.closers.push(close);
        sections.push({
          name,
          source,
          format: this.file.format,
          addends: this.readAddends(relocations.get(section.index)),
        });
      }
      this.opened.set(name, sections);
    }
    return sections;
  }

  async section(name: string): Promise<DwarfSection> {
    const [section] = await this.sections(name);
    if (section) return section;
    throw this.file.source.malformed(`its DWARF needs the section ${name}, which is missing`);
  }

  async units(): Promise<Iterable<Unit>> {
    const sections = await this.sections('.debug_info');
    return (function* () {
      for (const section of sections) yield* unitsIn(section);
    })();
  }

  /** Undefined if the value is no string, or is in an alt file that was not given. */
  async string(value: Value | undefined, unit: Unit, root: Attributes): Promise<string | undefined> {
    if (typeof value?.data !== 'number') return typeof value?.data === 'string' ? value.data : undefined;
    const { form, data } = value;
    const at = (section: DwarfSection, offset: number): string => new Cursor(section, offset).string();
    if (form === FORM.STRP) return at(await this.section('.debug_str'), data);
    if (form === FORM.LINE_STRP) return at(await this.section('.debug_line_str'), data);
    if (form === FORM.GNU_STRP_ALT || form === FORM.STRP_SUP)
      return this.alt && at(await this.alt.section('.debug_str'), data);
    if (!STRING_INDEX_FORMS.has(form)) return undefined;
    const base = Number(root.get(AT.STR_OFFSETS_BASE)?.data ?? 2 * unit.offsetSize);
    const slot = new Cursor(await this.section('.debug_str_offsets'), base + data * unit.offsetSize);
    return at(await this.section('.debug_str'), slot.offset(unit.offsetSize));
  }

  /** Offsets between DWARF sections are absolute on every machine, so the relocation's type does not matter. */
  private readAddends(relocations: Section | undefined): Map<number, number> | undefined {
    const { file } = this;
    const symbolSection = isRelocatable(file) ? staticSymbolSection(file) : undefined;
    if (!relocations || !symbolSection || relocations.compression) return undefined;
    const symbols = (this.symbols ??= new SymbolTable(file, symbolSection));
    const addends = new Map<number, number>();
    for (const { offset, symbol, addend = 0n } of readRelocations(file, relocations))
      addends.set(Number(offset), Number(addend + symbols.at(symbol).value));
    return addends;
  }
}
