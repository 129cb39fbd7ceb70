/** Opens the unwind tables of one module. They are asked in the order of how exact and how cheap they are. */
import type { FrameSection } from '../dwarf/call-frames/entries';
import type { FrameRules } from '../dwarf/call-frames/rules';
import { tableOfHeader, tableOfSection, type UnwindTable } from '../dwarf/call-frames/table';
import type { SectionLoader } from '../dwarf/sections';
import { EM, PT } from '../elf/constants';
import { dwarfSections } from '../elf/debug-sections';
import { type ElfFile, type ElfHeaders, sizeOf } from '../elf/model';
import type { Source } from '../io/source';
import { exidxTable } from './arm-exidx';

/** A module's loaded bytes, from its file or from memory. */
export interface LoadedImage {
  readonly name: string;
  readonly headers: ElfHeaders;
  /** Returns the bytes from a linked address on, or undefined if they are not at hand. */
  bytesFrom(address: number): Source | undefined;
}

type LoadedSection = FrameSection & { readonly address: number };

export class UnwindTables {
  /** Each table is opened when an address first needs it. */
  private readonly tables: (() => Promise<UnwindTable | undefined>)[];

  /** `files` are the module's binary and debug file, as far as they were found. */
  constructor(
    private readonly image: LoadedImage | undefined,
    private readonly files: readonly ElfFile[],
    loader: SectionLoader,
  ) {
    this.tables = [
      once(async () => this.ehFrame()),
      once(() => this.debugFrame(loader)),
      once(async () => this.exidx()),
    ];
  }

  async rulesAt(linkedAddress: number): Promise<FrameRules | undefined> {
    for (const open of this.tables) {
      const rules = (await open())?.(linkedAddress);
      if (rules) return rules;
    }
    return undefined;
  }

  private ehFrame(): UnwindTable | undefined {
    const header = this.segment(PT.GNU_EH_FRAME, '.eh_frame_hdr');
    const table = header && tableOfHeader(header, (address) => this.loaded('.eh_frame', address));
    if (table) return table;
    // gcc links static programs without the header. A debug file still tells where the section is.
    const section = this.files.flatMap(({ sections }) => sections).find(({ name }) => name === '.eh_frame');
    const loaded = section && this.loaded(section.name, Number(section.address), sizeOf(section));
    return loaded && tableOfSection(loaded);
  }

  private async debugFrame(loader: SectionLoader): Promise<UnwindTable | undefined> {
    for (const file of this.files) {
      const [section] = dwarfSections(file, '.debug_frame');
      if (section) return tableOfSection(await loader.open(file, section));
    }
    return undefined;
  }

  private exidx(): UnwindTable | undefined {
    const { image } = this;
    const index = image?.headers.header.machine === EM.ARM ? this.segment(PT.ARM_EXIDX, '.ARM.exidx') : undefined;
    if (!image || !index) return undefined;
    return exidxTable(index, (address) => {
      const bytes = image.bytesFrom(address);
      if (!bytes) throw index.source.malformed('.ARM.exidx points outside the file');
      return index.format.u32(bytes.read(0, 4), 0);
    });
  }

  private segment(type: number, name: string): LoadedSection | undefined {
    const segment = this.image?.headers.segments.find((each) => each.type === type && each.memorySize > 0n);
    return segment && this.loaded(name, Number(segment.address), Number(segment.memorySize));
  }

  private loaded(name: string, address: number, size = Infinity): LoadedSection | undefined {
    const bytes = this.image?.bytesFrom(address);
    if (!this.image || !bytes) return undefined;
    const source = bytes.window(0, Math.min(size, bytes.size), this.image.name);
    return { name, address, source, format: this.image.headers.format };
  }
}

function once<T>(open: () => Promise<T>): () => Promise<T> {
  let opened: Promise<T> | undefined;
  return () => (opened ??= open());
}
