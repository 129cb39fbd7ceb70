/**
 * Decompressing is asynchronous, but the DWARF readers are not. So the sections that a reader needs are opened first.
 */
import { openPlain } from '../elf/compression';
import { dwarfSections, plainName } from '../elf/debug-sections';
import type { ElfContext, ElfFile, Section } from '../elf/model';
import type { Source } from '../io/source';
import { Addends } from './addends';
import { addressOrigin } from './addresses';
import { Cursor, type DwarfSection, heldIfSmall } from './cursor';

/** A section up to this size is read into memory whole, since one read is cheaper than many scattered ones. */
const MAX_HELD_SIZE = 64 << 10;
/** An object file can have thousands of sections, and a linked file has fewer than this. */
const MAX_AT_ONCE = 16;

/** The open sections of a file, by name. A split unit's sections are listed without their `.dwo` suffix. */
export class Sections {
  private readonly cursors = new Map<string, Cursor>();

  constructor(
    /** The file that the error for a missing section names. */
    private readonly owner: Source,
    /** An object can have many sections of one name. */
    private readonly byName: ReadonlyMap<string, readonly DwarfSection[]>,
    /** The sections of the dwz alt file, if there is one and it was found. */
    readonly alt?: Sections,
  ) {}

  all(name: string): readonly DwarfSection[] {
    return this.byName.get(name) ?? [];
  }

  get(name: string): DwarfSection {
    const section = this.all(name)[0];
    if (section) return section;
    throw this.owner.malformed(`its DWARF needs the section ${name}, which is missing`);
  }

  /**
   * Returns a cursor at an offset. Each section has one such cursor, so that nearby reads share a window. The next call
   * moves it.
   */
  at(name: string, offset: number): Cursor {
    let cursor = this.cursors.get(name);
    if (!cursor) this.cursors.set(name, (cursor = new Cursor(heldIfSmall(this.get(name), MAX_HELD_SIZE))));
    return cursor.seek(offset);
  }
}

/** Keeps decompressed sections until `close`. */
export class SectionLoader {
  private readonly opened = new Map<Section, Promise<DwarfSection>>();
  private readonly closers: (() => void)[] = [];

  /** Opens the sections among `names` that the file has. */
  async load(file: ElfFile, names: readonly string[], alt?: Sections): Promise<Sections> {
    const addends = new Addends(file);
    const origin = addressOrigin(file);
    const byName = new Map<string, DwarfSection[]>();
    // Compressed sections are unpacked side by side. A failure is thrown below, once none of them is still at work.
    const compressed = names.flatMap((name) => dwarfSections(file, name)).filter(({ compression }) => compression);
    await Promise.allSettled(compressed.slice(0, MAX_AT_ONCE).map((section) => this.open(file, section)));
    for (const name of names) {
      const opened: DwarfSection[] = [];
      for (const section of dwarfSections(file, name))
        opened.push({ ...(await this.open(file, section)), origin, addends: addends.of(section) });
      byName.set(name, opened);
    }
    return new Sections(file.source, byName, alt);
  }

  open(file: ElfContext, section: Section): Promise<DwarfSection> {
    let opened = this.opened.get(section);
    if (!opened) {
      opened = openPlain(file, section).then(({ source, close }) => {
        this.closers.push(close);
        return { name: plainName(section.name), source, format: file.format, origin: 0, addends: undefined };
      });
      this.opened.set(section, opened);
    }
    return opened;
  }

  close(): void {
    for (const close of this.closers.splice(0)) close();
  }
}

export async function withSectionLoader<T>(use: (loader: SectionLoader) => Promise<T>): Promise<T> {
  const loader = new SectionLoader();
  try {
    return await use(loader);
  } finally {
    loader.close();
  }
}
