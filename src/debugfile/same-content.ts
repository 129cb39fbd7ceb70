/** Comparing what sections and files hold, whatever the encoding. */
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

/** How a debug file that exists stands to one that is about to be written. */
export type Standing = { readonly is: 'equal' | 'fuller' | 'lesser' } | { readonly is: 'other'; readonly why: string };

/** What a debug file is made from. */
export interface DebugSource {
  /** A binary, or a debug file that is copied. */
  readonly file: ElfFile;
  /** The file as it will be written, if that has other sections. */
  readonly edited?: ElfFile;
  /** The indexes of sections of `file` that are no debug info, and that only the debug file will have. */
  readonly alsoHeld?: readonly number[];
}

export async function standingOf(old: ElfFile, { file, edited = file, alsoHeld = [] }: DebugSource): Promise<Standing> {
  const mismatch = await buildMismatch(file, old);
  if (mismatch !== undefined) return { is: 'other', why: `it is another program: ${mismatch}` };
  if (await differByDwzAlone(old, file)) return { is: 'equal' };
  const isRewritten = [old, file].every(hasUnits) && [old, file].some(readDwzNote);
  if (isRewritten && !(await (await import('./dwarf-checksum')).hadSameDwarf(old, file)))
    return { is: 'other', why: 'their DWARF differs' };

  const [oldSections, sources, newSections] = [keySections(old), keySections(file), keySections(edited)];
  const counts = (section: Section): boolean =>
    occupiesFile(section) && isDebugSection(section) && section.name !== ORIGIN_SECTION && !isRewritten;
  // An index that a split added tells nothing that the binary does not.
  const isSurplus = (key: string, section: Section): boolean =>
    counts(section) && !newSections.has(key) && (file.isDebugOnly || section.name !== GDB_INDEX_SECTION);
  let newHasMore = false;
  for (const [key, section] of sources) {
    if (!newSections.has(key) || !(counts(section) || alsoHeld.includes(section.index))) continue;
    const twin = oldSections.get(key);
    if (!twin || !occupiesFile(twin)) newHasMore = true;
    else if (!(await haveSameContent(file, section, old, twin)))
      return { is: 'other', why: `their ${section.name} sections differ` };
  }
  const extraSymbols = symbolSurplus(old, edited);
  newHasMore ||= extraSymbols < 0;
  const oldHasMore = extraSymbols > 0 || [...oldSections].some(([key, section]) => isSurplus(key, section));
  if (oldHasMore && newHasMore) return { is: 'other', why: 'each has debug info that the other lacks' };
  return { is: oldHasMore ? 'fuller' : newHasMore ? 'lesser' : 'equal' };
}

/** dwz rewrites all of the DWARF, and leaves the origin note. */
async function differByDwzAlone(a: ElfFile, b: ElfFile): Promise<boolean> {
  const [originA, originB] = [a, b].map(readOrigin);
  if (!originA || originA.crc !== originB?.crc || !hasUnits(a) || !hasUnits(b)) return false;
  return (await readAltLink(a))?.id !== (await readAltLink(b))?.id;
}

/** How many more functions and variables `a` names. Tools differ on the symbols of sections and files. */
function symbolSurplus(a: ElfFile, b: ElfFile): number {
  const [first, second] = [a, b].map(staticSymbolSection);
  if (first && second && sizeOf(first) === sizeOf(second)) return 0;
  const count = (file: ElfFile, section: Section | undefined): number =>
    sum(section ? new SymbolTable(file, section) : [], (symbol) =>
      Number([STT.FUNC, STT.OBJECT].some((type) => typeOf(symbol) === type)),
    );
  return count(a, first) - count(b, second);
}
