/**
 * Reads the entries of `.debug_frame` (DWARF 5, 6.4.1) and of `.eh_frame` (LSB 5.0 Core, 10.6.1). The two differ in how
 * an FDE points at its CIE, and in that `.eh_frame` encodes its addresses as the CIE's augmentation says.
 */
import { hex } from '../../base/quantities';
import { Cursor, type DwarfSection } from '../cursor';
import { PE, readPlain, readPointer } from './pointers';

export interface FrameSection extends DwarfSection {
  /** The linked address of `.eh_frame`. It is undefined for `.debug_frame`, which is not loaded. */
  readonly address?: number;
}

/** Where an entry's instructions lie in its section. */
export interface Instructions {
  readonly start: number;
  readonly end: number;
}

export interface Cie {
  readonly addressSize: number;
  readonly codeAlignment: number;
  readonly dataAlignment: number;
  readonly returnRegister: number;
  readonly pointerEncoding: number;
  /** Whether its FDEs have augmentation data. */
  readonly hasData: boolean;
  readonly isSignalFrame: boolean;
  readonly instructions: Instructions;
}

export interface Fde {
  readonly offset: number;
  readonly cie: Cie;
  /** The linked address of its code, and of the first byte after that. */
  readonly start: number;
  readonly end: number;
  readonly instructions: Instructions;
}

interface EntryHeader {
  readonly end: number;
  /** Only an FDE has this. */
  readonly cieOffset: number | undefined;
}

const DWARF64_ESCAPE = 0xffffffff;

export class FrameEntries {
  private readonly cies = new Map<number, Cie>();
  private readonly cursor: Cursor;

  constructor(readonly section: FrameSection) {
    this.cursor = new Cursor(section);
  }

  *fdes(): Generator<Fde> {
    for (let offset = 0; offset < this.section.source.size;) {
      const header = this.readHeader(this.cursor.seek(offset));
      // An empty entry ends `.eh_frame`, and is padding in `.debug_frame`.
      if (!header && this.section.address !== undefined) return;
      if (header?.cieOffset !== undefined) yield this.readFde(offset, header.end, this.cieAt(header.cieOffset));
      offset = header?.end ?? this.cursor.position;
    }
  }

  fdeAt(offset: number): Fde {
    const header = this.readHeader(this.cursor.seek(offset));
    if (header?.cieOffset === undefined) throw this.cursor.malformed(`there is no FDE at ${hex(offset)}`);
    return this.readFde(offset, header.end, this.cieAt(header.cieOffset));
  }

  readAddress(cursor: Cursor, { pointerEncoding, addressSize }: Pick<Cie, 'pointerEncoding' | 'addressSize'>): number {
    return readPointer(cursor, pointerEncoding, addressSize, this.section.address ?? 0);
  }

  private readHeader(cursor: Cursor): EntryHeader | undefined {
    const short = cursor.number(4);
    const length = short === DWARF64_ESCAPE ? cursor.number(8) : short;
    if (length === 0) return undefined;
    const [idAt, end] = [cursor.position, cursor.position + length];
    if (end > cursor.end) throw cursor.malformed(`an entry of ${length} bytes runs past the end of the section`);
    if (this.section.address !== undefined) {
      const distance = cursor.number(4);
      return { end, cieOffset: distance === 0 ? undefined : idAt - distance };
    }
    const size = short === DWARF64_ESCAPE ? 8 : 4;
    const id = cursor.number(size);
    return { end, cieOffset: id >= 2 ** (8 * size) - 1 ? undefined : id };
  }

  /** Reads what follows the header, where the cursor is. */
  private readFde(offset: number, entryEnd: number, cie: Cie): Fde {
    const { cursor } = this;
    const start = this.readAddress(cursor, cie);
    const end = start + readPlain(cursor, cie.pointerEncoding, cie.addressSize);
    if (cie.hasData) cursor.skip(cursor.uleb());
    return { offset, cie, start, end, instructions: { start: cursor.position, end: entryEnd } };
  }

  private cieAt(offset: number): Cie {
    const cie = this.cies.get(offset) ?? this.readCie(new Cursor(this.section, offset));
    this.cies.set(offset, cie);
    return cie;
  }

  private readCie(cursor: Cursor): Cie {
    const header = this.readHeader(cursor);
    if (!header || header.cieOffset !== undefined) throw cursor.malformed('an FDE points at something that is no CIE');
    const version = cursor.byte();
    if (![1, 3, 4].includes(version)) throw cursor.malformed(`a CIE has the unknown version ${version}`);
    const augmentation = cursor.string();
    const hasData = augmentation.startsWith('z');
    if (!hasData && !/^S?$/.test(augmentation))
      throw cursor.malformed(`a CIE has the unknown augmentation "${augmentation}"`);
    const [addressSize, segmentSize] =
      version === 4 ? [cursor.byte(), cursor.byte()] : [this.section.format.wordSize, 0];
    if (![4, 8].includes(addressSize) || segmentSize !== 0)
      throw cursor.malformed(`a CIE has ${segmentSize}-byte segments and ${addressSize}-byte addresses`);
    const codeAlignment = cursor.uleb();
    const dataAlignment = cursor.sleb();
    const returnRegister = version === 1 ? cursor.byte() : cursor.uleb();
    const pointerEncoding = hasData ? this.readAugmentationData(cursor, augmentation, addressSize) : PE.ABSPTR;
    const isSignalFrame = augmentation.includes('S');
    const instructions = { start: cursor.position, end: header.end };
    return {
      addressSize,
      codeAlignment,
      dataAlignment,
      returnRegister,
      pointerEncoding,
      hasData,
      isSignalFrame,
      instructions,
    };
  }

  /** Returns how the FDEs encode their addresses. The other data is for throwing exceptions, and is skipped. */
  private readAugmentationData(cursor: Cursor, augmentation: string, addressSize: number): number {
    const end = cursor.uleb() + cursor.position;
    let encoding: number = PE.ABSPTR;
    for (const letter of augmentation) {
      if (letter === 'R') encoding = cursor.byte();
      else if (letter === 'L') cursor.byte();
      else if (letter === 'P') this.readAddress(cursor, { pointerEncoding: cursor.byte(), addressSize });
    }
    cursor.seek(end);
    return encoding;
  }
}
