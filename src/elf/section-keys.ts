/** Pairs the sections of two files. Indexes will not do for that, since stripping renumbers them. */
import { SHT } from './constants';
import { plainName } from './debug-sections';
import type { ElfFile, Section } from './model';
import { staticSymbolSection, SymbolTable } from './symbols';

/** Gives each section a unique key, made of its name and the number of earlier sections with that name. */
export function keySections(file: ElfFile): Map<string, Section> {
  const symbolSection = staticSymbolSection(file);
  let symbols: SymbolTable | undefined;
  const signatureOf = (group: Section): string => {
    if (!symbolSection) return '';
    symbols ??= new SymbolTable(file, symbolSection);
    const symbol = symbols.at(group.info);
    return symbols.nameOf(symbol) || (file.sections[symbol.section]?.name ?? '');
  };
  const seen = new Map<string, number>();
  const keyed = new Map<string, Section>();
  for (const section of file.sections) {
    if (section.type === SHT.NULL) continue;
    const name = section.type === SHT.GROUP ? `${section.name}\0${signatureOf(section)}` : plainName(section.name);
    const ordinal = seen.get(name) ?? 0;
    seen.set(name, ordinal + 1);
    keyed.set(`${ordinal} ${name}`, section);
  }
  return keyed;
}
