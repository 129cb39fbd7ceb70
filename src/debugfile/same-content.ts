/** Compares what sections and debug files hold, however it is compressed. */
import { sum } from '../base/quantities';
import { openPlain, plainSizeOf } from '../elf/compression';
import { STT } from '../elf/constants';
import { GDB_INDEX_SECTION, hasUnits, isDebugSection, ORIGIN_SECTION } from '../elf/debug-sections';
import { readAltLink } from '../elf/links';
import { type ElfFile, occupiesFile, type Section, sizeOf } from '../elf/model';
import { keySections } from '../elf/section-keys';
import { staticSymbolSection, SymbolTable, typeOf } from '../elf/symbols';
import { haveSameBytes, range, sized } from '../io/extent';
import { buildMismatch } from './matching';
import { readDwzNote, readOrigin } from './origin-note';

export async function haveSameContent(fileA: ElfFile, a: Section, fileB: ElfFile, b: Section): Promise<boolean> {
  if (plainSizeOf(a) !== plainSizeOf(b)) return false;
  if (a.compression?.encoding === b.compression?.encoding && haveSameBytes(sized(a.content), sized(b.content)))
    return true;
  if (!a.compression && !b.compression) return false;
  const first = await openPlain(fileA, a);
  try {
    const second = await openPlain(fileB, b);
    try {
      return haveSameBytes(range(first.source), range(second.source));
    } finally {
      second.close();
    }
  } finally {
    first.close();
  }
}

/** How an existing file compares with a new one. `superset` means that it holds all that the new one does, and more. */
export type Comparison =
  | { readonly is: 'equal' | 'superset' | 'subset' }
  | { readonly is: 'different'; readonly why: string; readonly isOtherProgram?: boolean };

export function otherProgram(mismatch: string): Comparison {
  return { is: 'different', why: `it is another program: ${mismatch}`, isOtherProgram: true };
}

/** What a debug file is made from. */
export interface DebugSource {
  /** The binary that it is extracted from, or the debug file that it is a copy of. */
  readonly file: ElfFile;
  /** The file as it will be written, if that has other sections. */
  readonly edited?: ElfFile;
  /** The indexes of sections of `file` that are no debug info, and that only the debug file will have. */
  readonly alsoHeld?: readonly number[];
}

export async function compareDebugInfo(
  old: ElfFile,
  { file, edited = file, alsoHeld = [] }: DebugSource,
): Promise<Comparison> {
  const mismatch = await buildMismatch(file, old);
  if (mismatch !== undefined) return otherProgram(mismatch);
  if (await differByDwzAlone(old, file)) return { is: 'equal' };
  const isRewritten = [old, file].every(hasUnits) && [old, file].some(readDwzNote);
  if (isRewritten && !(await (await import('./dwarf-checksum')).hadSameDwarf(old, file)))
    return { is: 'different', why: 'their DWARF differs' };

  const [oldSections, sources, newSections] = [keySections(old), keySections(file), keySections(edited)];
  const counts = (section: Section): boolean =>
    occupiesFile(section) && isDebugSection(section) && section.name !== ORIGIN_SECTION && !isRewritten;
  // An index that `split --gdb-index` added does not count as more debug info, since it was made from the same DWARF.
  const isSurplus = (key: string, section: Section): boolean =>
    counts(section) && !newSections.has(key) && (file.isDebugOnly || section.name !== GDB_INDEX_SECTION);
  let newHasMore = false;
  for (const [key, section] of sources) {
    if (!newSections.has(key) || !(counts(section) || alsoHeld.includes(section.index))) continue;
    const twin = oldSections.get(key);
    if (!twin || !occupiesFile(twin)) newHasMore = true;
    else if (!(await haveSameContent(file, section, old, twin)))
      return { is: 'different', why: `their ${section.name} sections differ` };
  }
  const extraSymbols = symbolSurplus(old, edited);
  newHasMore ||= extraSymbols < 0;
  const oldHasMore = extraSymbols > 0 || [...oldSections].some(([key, section]) => isSurplus(key, section));
  if (oldHasMore && newHasMore) return { is: 'different', why: 'each has debug info that the other lacks' };
  return { is: oldHasMore ? 'superset' : newHasMore ? 'subset' : 'equal' };
}

/** Two files that were split from one binary are equal even if dwz has rewritten one. Their origin notes show that. */
async function differByDwzAlone(a: ElfFile, b: ElfFile): Promise<boolean> {
  const [originA, originB] = [a, b].map(readOrigin);
  if (!originA || originA.crc !== originB?.crc || !hasUnits(a) || !hasUnits(b)) return false;
  return (await readAltLink(a))?.id !== (await readAltLink(b))?.id;
}

/** Counts how many more functions and variables `a` names. Other symbols are left out, since tools differ on those. */
export function symbolSurplus(a: ElfFile, b: ElfFile): number {
  const [first, second] = [a, b].map(staticSymbolSection);
  if (first && second && sizeOf(first) === sizeOf(second)) return 0;
  const count = (file: ElfFile, section: Section | undefined): number =>
    sum(section ? new SymbolTable(file, section) : [], (symbol) =>
      Number([STT.FUNC, STT.OBJECT].some((type) => typeOf(symbol) === type)),
    );
  return count(a, first) - count(b, second);
}
