/** Names the functions and variables whose bytes differ in a loaded section. */
import { compareNames } from '../base/names';
import { SHT, STT } from '../elf/constants';
import { contentSource, type ElfFile, isRelocatable, occupiesFile, type Section, sizeOf } from '../elf/model';
import { staticSymbolSection, SymbolTable, typeOf } from '../elf/symbols';
import { haveSameBytes, range, type SizedExtent, zeros } from '../io/extent';
import { pairUp } from './difference';

interface SymbolRange {
  readonly name: string;
  readonly offset: number;
  readonly size: number;
}

/** A file's functions and variables, by section and then by name. */
export class SymbolPlaces {
  private readonly bySection = new Map<number, Map<string, SymbolRange>>();
  readonly isFull: boolean;

  constructor(readonly file: ElfFile) {
    const full = staticSymbolSection(file);
    this.isFull = full !== undefined;
    const section = full ?? file.sections.find(({ type }) => type === SHT.DYNSYM);
    if (!section) return;
    const table = new SymbolTable(file, section);
    const seen = new Map<string, number>();
    for (const symbol of table) {
      const home = file.sections[symbol.section];
      if (
        !home ||
        symbol.section === 0 ||
        symbol.size === 0n ||
        (typeOf(symbol) !== STT.FUNC && typeOf(symbol) !== STT.OBJECT)
      )
        continue;
      const name = table.nameOf(symbol);
      // Static functions in different files may share a name.
      const ordinal = seen.get(name) ?? 0;
      seen.set(name, ordinal + 1);
      const places = this.bySection.get(home.index) ?? new Map<string, SymbolRange>();
      const offset = Number(isRelocatable(file) ? symbol.value : symbol.value - home.address);
      this.bySection.set(home.index, places.set(`${ordinal} ${name}`, { name, offset, size: Number(symbol.size) }));
    }
  }

  in(section: Section): ReadonlyMap<string, SymbolRange> {
    return this.bySection.get(section.index) ?? new Map();
  }
}

export function changedSymbols(a: SymbolPlaces, sectionA: Section, b: SymbolPlaces, sectionB: Section): string[] {
  let [placesA, placesB] = [a.in(sectionA), b.in(sectionB)];
  if (a.isFull !== b.isFull) {
    // One file's symbols can be used for the other only if nothing has moved.
    if (sizeOf(sectionA) !== sizeOf(sectionB)) return [];
    placesA = placesB = a.isFull ? placesA : placesB;
  }
  const names = pairUp(placesA, placesB).flatMap(([, inA, inB]) => {
    const isSame =
      inA &&
      inB &&
      inA.size === inB.size &&
      haveSameBytes(bytesAt(a.file, sectionA, inA), bytesAt(b.file, sectionB, inB));
    return isSame ? [] : [(inA ?? inB)?.name ?? ''];
  });
  return [...new Set(names)].sort(compareNames);
}

function bytesAt(file: ElfFile, section: Section, { offset, size }: SymbolRange): SizedExtent {
  if (!occupiesFile(section) || offset < 0 || offset >= sizeOf(section)) return zeros(0);
  return range(contentSource(file, section), offset, Math.min(size, sizeOf(section) - offset));
}
