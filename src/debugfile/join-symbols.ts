/** Gives a joined file one symbol table, although each half's relocations were written against its own. */
import { DbgtoolError } from '../base/errors';
import { SHN, STB, STT } from '../elf/constants';
import { type ElfFile, type Section, withSections } from '../elf/model';
import { canRenumber, renumberSymbolsIn, sectionsNaming } from '../elf/symbol-references';
import { bindingOf, type ElfSymbol, staticSymbolSection, SymbolTable, typeOf, withSymbols } from '../elf/symbols';

/** `places` maps the debug file's section indexes to those of `joined`, which starts with all of `stripped`. */
export function joinSymbols(
  joined: ElfFile,
  stripped: ElfFile,
  debug: ElfFile,
  places: ReadonlyMap<number, number>,
): ElfFile {
  const fullSection = staticSymbolSection(debug);
  const section = fullSection && joined.sections[places.get(fullSection.index) ?? -1];
  if (!fullSection || !section) return joined;

  const full = new SymbolTable(debug, fullSection);
  const restored = Array.from(full, (symbol) =>
    symbol.section > 0 ? { ...symbol, section: places.get(symbol.section) ?? -SHN.ABS } : symbol,
  );
  const users = sectionsNaming(joined, section);
  const isFromStripped = (user: Section): boolean => user.index < stripped.sections.length;
  const keptSection = staticSymbolSection(stripped);
  if (!keptSection || !(users.some(isFromStripped) || addedSymbols(stripped, debug).length > 0)) {
    return withSymbols(joined, section, { count: restored.length, symbols: restored, names: full.names });
  }

  const kept = new SymbolTable(stripped, keptSection);
  const { symbols, fromFull, fromKept } = merge(full, restored, kept);
  const renumbered = users.map((user) => {
    const [table, newIndex] = isFromStripped(user) ? [kept, fromKept] : [full, fromFull];
    if (canRenumber(user)) return renumberSymbolsIn(table.file, user, newIndex);
    if (newIndex.every((index, old) => index === old)) return user;
    throw new DbgtoolError(
      'unsupported',
      table.file.source.name,
      `section ${user.name} holds symbol indexes that cannot be renumbered`,
    );
  });
  const names = Buffer.concat([full.names, kept.names]);
  return withSections(withSymbols(joined, section, { count: symbols.length, symbols, names }), renumbered);
}

/**
 * Merges the full table with the symbols that only the stripped file has. Their names are appended to the full table's
 * names.
 */
function merge(
  full: SymbolTable,
  restored: readonly ElfSymbol[],
  kept: SymbolTable,
): { symbols: ElfSymbol[]; fromFull: Int32Array; fromKept: Int32Array } {
  const keyOf = (table: SymbolTable, symbol: ElfSymbol): string =>
    `${symbol.info} ${symbol.section} ${symbol.value} ${typeOf(symbol) === STT.SECTION ? '' : table.nameOf(symbol)}`;
  const fullKeys = restored.map((symbol) => keyOf(full, symbol));
  const byKey = new Map(fullKeys.map((key, index) => [key, index]));

  const all = [...restored];
  const twins = Array.from(kept, (symbol, index) => {
    const key = keyOf(kept, symbol);
    const isPlaceholder = symbol.section === SHN.UNDEF && kept.count === full.count && !byKey.has(key);
    if (fullKeys[index] === key || isPlaceholder || (key === fullKeys[0] && index < full.count)) return index;
    return (
      byKey.get(key) ??
      all.push({ ...symbol, nameOffset: symbol.nameOffset && full.names.length + symbol.nameOffset }) - 1
    );
  });

  const isGlobal = (index: number): number => Number(bindingOf(all[index] as ElfSymbol) !== STB.LOCAL);
  const order = all.map((_, index) => index).sort((a, b) => isGlobal(a) - isGlobal(b));
  const newIndex = new Int32Array(all.length);
  order.forEach((old, index) => (newIndex[old] = index));
  return {
    symbols: order.map((old) => all[old] as ElfSymbol),
    fromFull: newIndex.subarray(0, restored.length),
    fromKept: Int32Array.from(twins, (twin) => newIndex[twin] as number),
  };
}

/** Returns the names of the symbols that the stripped file has and the debug file lacks. */
export function addedSymbols(stripped: ElfFile, debug: ElfFile): string[] {
  const namesIn = (file: ElfFile): string[] => {
    const section = staticSymbolSection(file);
    const table = section && new SymbolTable(file, section);
    return table ? Array.from(table, (symbol) => (typeOf(symbol) === STT.SECTION ? '' : table.nameOf(symbol))) : [];
  };
  const own = namesIn(stripped).filter(Boolean);
  const known = new Set(own.length > 0 ? namesIn(debug) : []);
  return own.filter((name) => !known.has(name));
}
