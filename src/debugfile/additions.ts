/**
 * Finds what was added to a stripped file after its split. Rebuilding the original from the origin note would lose
 * that.
 */
import { isDebugSection, isOwnData } from '../elf/debug-sections';
import { type ElfFile, isLoaded, occupiesFile } from '../elf/model';
import { keySections } from '../elf/section-keys';
import { addedSymbols } from './join-symbols';
import type { Origin } from './origin-note';
import { haveSameContent } from './same-content';

/** Describes the first addition, if there is one. `stripped` must hold the program that `origin` was recorded from. */
export async function laterAddition(stripped: ElfFile, debug: ElfFile, origin: Origin): Promise<string | undefined> {
  const fields = ['type', 'entry', 'flags'] as const;
  if (!stripped.ident.equals(debug.ident) || fields.some((field) => stripped.header[field] !== debug.header[field]))
    return 'its ELF header was changed after the split';
  if (stripped.trailer && !origin.pieces.some(({ kind }) => kind === 'payload'))
    return 'data was appended after the split';

  const originals = keySections(debug);
  for (const [key, section] of keySections(stripped)) {
    const twin = originals.get(key);
    const isOwn = isOwnData(stripped, section);
    if (!twin && (isOwn || isLoaded(section) || isDebugSection(section)))
      return `section ${section.name} was added after the split`;
    if (twin && isOwn && !(occupiesFile(twin) && (await haveSameContent(stripped, section, debug, twin))))
      return `section ${section.name} was changed after the split`;
  }
  const [symbol] = addedSymbols(stripped, debug);
  return symbol === undefined ? undefined : `the symbol ${symbol} was added or renamed after the split`;
}
