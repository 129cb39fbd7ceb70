/**
 * MiniDebugInfo: `.gnu_debugdata` holds an xz-packed ELF file with a symbol table, from which gdb names the
 * functions that `.dynsym` does not.
 */
import { SHT, STT } from '../elf/constants';
import { MINI_DEBUG_SECTION } from '../elf/debug-sections';
import { removeSections } from '../elf/edit/remove-sections';
import { type ElfFile, isLoaded, type NewSection } from '../elf/model';
import {
  type ElfSymbol,
  extendedIndexSection,
  NULL_SYMBOL,
  staticSymbolSection,
  SymbolTable,
  typeOf,
  withSymbols,
} from '../elf/symbols';
import { writeElf } from '../elf/write';
import { loadXz } from '../io/codecs/xz';
import { literal, stream, streamOf } from '../io/extent';
import { MemorySink } from '../io/sink';
import { ExtentWriter } from '../io/writer';
import { keepDebug } from './extract';

/** Makes the `.gnu_debugdata` section, or returns undefined if `.dynsym` already names every function. */
export async function miniDebugInfoFor(file: ElfFile): Promise<NewSection | undefined> {
  const xz = await loadXz(file.source.name);
  const section = staticSymbolSection(file);
  if (!section) return undefined;
  const table = new SymbolTable(file, section);
  const exported = new Set(
    file.sections
      .filter(({ type }) => type === SHT.DYNSYM)
      .flatMap((dynamic) => functionsIn(new SymbolTable(file, dynamic)).map(({ value }) => value)),
  );
  const symbols = [NULL_SYMBOL, ...functionsIn(table).filter(({ value }) => !exported.has(value))];
  if (symbols.length === 1) return undefined;

  const mini = keepDebug(withSymbols(file, section, { count: symbols.length, symbols, names: table.names }));
  const needed = [0, mini.nameTableIndex, section.index, section.link, extendedIndexSection(mini, section)?.index];
  const surplus = mini.sections.filter((other) => !isLoaded(other) && !needed.includes(other.index));
  const sink = new MemorySink();
  const out = new ExtentWriter(sink);
  await writeElf(out, removeSections(mini, new Set(surplus.map(({ index }) => index))));
  await out.finish();
  return { name: MINI_DEBUG_SECTION, content: stream(() => xz.encode(streamOf(literal(sink.bytes)), { jobs: 1 })) };
}

function functionsIn(table: SymbolTable): ElfSymbol[] {
  return [...table].filter(
    (symbol) => symbol.section > 0 && (typeOf(symbol) === STT.FUNC || typeOf(symbol) === STT.GNU_IFUNC),
  );
}
