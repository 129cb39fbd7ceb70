/**
 * Renames symbols, changes their binding and adds new ones, in `.symtab` only: `.dynsym` is part of the program.
 * GNU objcopy renames first, then strips, then binds. So every other option goes by the new names.
 */
import { DbgtoolError } from '../../base/errors';
import type { NameTest } from '../../base/glob';
import { encodeName, sizeOfName } from '../../base/names';
import { literal, zeros } from '../../io/extent';
import { ELFOSABI, SHN, SHT, STB, STT, STV } from '../constants';
import { addSection, type ElfFile, isRelocatable, type Section, withContent, withSections } from '../model';
import { SYMBOL } from '../records';
import { canRenumber, renumberSymbolsIn, sectionsNaming } from '../symbol-references';
import {
  bindingOf,
  type ElfSymbol,
  staticSymbolSection,
  symbolInfo,
  SymbolTable,
  typeOf,
  withSymbols,
} from '../symbols';

export interface NewSymbol {
  readonly name: string;
  /** The symbol's section, by its name in the output. Without one, the symbol is absolute. */
  readonly section?: string;
  /** The offset from the start of the section. */
  readonly value: bigint;
  readonly binding: number;
  readonly type: number;
  readonly visibility?: number;
  /** The symbol to insert this one before, by its name in the input. */
  readonly before?: string;
}

export interface SymbolEdits {
  readonly rename: ReadonlyMap<string, string>;
  /** The text to put in front of every name, after `rename` is applied. */
  readonly prefix: string;
  readonly weaken?: NameTest;
  readonly localize?: NameTest;
  readonly localizesHidden?: boolean;
  readonly globalize?: NameTest;
  readonly add: readonly NewSymbol[];
}

interface EditedSymbol {
  readonly symbol: ElfSymbol;
  /** The new name, if it differs from the one that `symbol` points at. */
  readonly newName?: string;
  /** The symbol's index in the input. An added symbol has none. */
  readonly oldIndex?: number;
}

/** GCC puts this symbol in an object that holds only LTO code. The real symbols are inside that code. */
const SLIM_LTO_MARKER = '__gnu_lto_slim';

function newNameOf(name: string, { rename, prefix }: SymbolEdits): string {
  return prefix + (rename.get(name) ?? name);
}

export function renameSymbols(file: ElfFile, edits: SymbolEdits): ElfFile {
  const section = staticSymbolSection(file);
  if (!section || (edits.rename.size === 0 && edits.prefix === '')) return file;
  const table = new SymbolTable(file, section);
  const entries = Array.from(table, (symbol, oldIndex): EditedSymbol => {
    const name = table.nameOf(symbol);
    if (name === SLIM_LTO_MARKER)
      throw new DbgtoolError('refused', file.source.name, 'holds only LTO code, whose symbols cannot be renamed');
    const newName = name === '' || typeOf(symbol) === STT.SECTION ? name : newNameOf(name, edits);
    return { symbol, oldIndex, newName: newName === name ? undefined : newName };
  });
  return entries.some(({ newName }) => newName !== undefined) ? withEntries(table, entries) : file;
}

/** Applies all of `edits` except the renaming. */
export function bindSymbols(input: ElfFile, edits: SymbolEdits): ElfFile {
  const file = edits.add.length > 0 ? withSymbolTable(input) : input;
  const section = staticSymbolSection(file);
  if (!section) return file;
  const table = new SymbolTable(file, section);
  let isChanged = edits.add.length > 0;
  const entries = Array.from(table, (symbol, oldIndex): EditedSymbol => {
    const binding = oldIndex === 0 ? STB.LOCAL : newBindingOf(symbol, table.nameOf(symbol), edits);
    isChanged ||= binding !== bindingOf(symbol);
    return { symbol: { ...symbol, info: symbolInfo(binding, typeOf(symbol)) }, oldIndex };
  });
  for (const added of edits.add) {
    const before = added.before === undefined ? undefined : newNameOf(added.before, edits);
    const at =
      before === undefined ? entries.length : entries.findIndex(({ symbol }) => table.nameOf(symbol) === before);
    if (at < 1)
      throw new DbgtoolError('not-found', file.source.name, `has no symbol ${before} to put ${added.name} before`);
    entries.splice(at, 0, { symbol: placeSymbol(file, added), newName: added.name });
  }
  if (!isChanged) return file;
  const isLocal = ({ symbol }: EditedSymbol): boolean => bindingOf(symbol) === STB.LOCAL;
  const result = withEntries(table, [...entries.filter(isLocal), ...entries.filter((entry) => !isLocal(entry))]);
  const needsGnuAbi = edits.add.some(({ binding, type }) => binding === STB.GNU_UNIQUE || type === STT.GNU_IFUNC);
  return needsGnuAbi ? withGnuAbi(result) : result;
}

function newBindingOf(symbol: ElfSymbol, name: string, edits: SymbolEdits): number {
  const [binding, type] = [bindingOf(symbol), typeOf(symbol)];
  const isDefined = symbol.section !== SHN.UNDEF;
  // A common symbol has no address yet, and the linker allocates one only if the symbol is global.
  if (type === STT.SECTION || type === STT.FILE || symbol.section === -SHN.COMMON) return binding;
  if (binding === STB.LOCAL) return isDefined && edits.globalize?.(name) ? STB.GLOBAL : binding;
  const visibility = symbol.other & STV.MASK;
  const isHidden = visibility === STV.HIDDEN || visibility === STV.INTERNAL;
  const mayBeLocal = isDefined && binding !== STB.GNU_UNIQUE;
  if (mayBeLocal && ((isHidden && edits.localizesHidden) || edits.localize?.(name))) return STB.LOCAL;
  return edits.weaken?.(name) ? STB.WEAK : binding;
}

function placeSymbol(file: ElfFile, { name, section, value, binding, type, visibility = 0 }: NewSymbol): ElfSymbol {
  const home = file.sections.find((candidate) => candidate.name === section);
  if (section !== undefined && !home)
    throw new DbgtoolError('not-found', file.source.name, `has no section ${section} for the symbol ${name}`);
  const address = value + (home && !isRelocatable(file) ? home.address : 0n);
  return {
    nameOffset: 0,
    value: BigInt.asUintN(8 * file.format.wordSize, address),
    size: 0n,
    info: symbolInfo(binding, type),
    other: visibility,
    section: home?.index ?? -SHN.ABS,
  };
}

/**
 * Marks an object as using GNU's ABI, without which unique and indirect symbols have no meaning. A linked file's header
 * must not change.
 */
function withGnuAbi(file: ElfFile): ElfFile {
  if (!isRelocatable(file) || file.ident[ELFOSABI.INDEX] !== ELFOSABI.NONE) return file;
  return { ...file, ident: Buffer.from(file.ident).fill(ELFOSABI.GNU, ELFOSABI.INDEX, ELFOSABI.INDEX + 1) };
}

function withSymbolTable(file: ElfFile): ElfFile {
  if (staticSymbolSection(file)) return file;
  if (file.sections.length === 0) throw new DbgtoolError('refused', file.source.name, 'has no section table to add to');
  const entrySize = SYMBOL.size(file.format);
  const withTable = addSection(file, {
    name: '.symtab',
    type: SHT.SYMTAB,
    content: zeros(entrySize),
    link: file.sections.length + 1,
    alignment: file.format.wordSize,
    entrySize,
  });
  return addSection(withTable, { name: '.strtab', type: SHT.STRTAB, content: zeros(1) });
}

/** Makes `entries` the table's content. Relocations and groups follow the symbols that have moved. */
function withEntries(table: SymbolTable, entries: readonly EditedSymbol[]): ElfFile {
  const { file, section, nameSection } = table;
  const cannotFollow = ({ name }: Section): DbgtoolError =>
    new DbgtoolError(
      'unsupported',
      file.source.name,
      `section ${name} would have to change with the symbols, and cannot`,
    );

  let [addedNames, size] = ['', table.names.length];
  const symbols = entries.map(({ symbol, newName }) => {
    if (newName === undefined) return symbol;
    const nameOffset = size;
    addedNames += `${newName}\0`;
    size += sizeOfName(newName) + 1;
    return { ...symbol, nameOffset };
  });
  const names = Buffer.concat([table.names, encodeName(addedNames)]);
  if (addedNames !== '' && nameSection.pinned) throw cannotFollow(nameSection);
  const changed = table.ownsNames || addedNames === '' ? [] : [withContent(nameSection, literal(names))];

  if (entries.some(({ oldIndex }, index) => oldIndex !== undefined && oldIndex !== index)) {
    const newIndex = new Int32Array(table.count);
    entries.forEach(({ oldIndex }, index) => oldIndex !== undefined && (newIndex[oldIndex] = index));
    for (const user of sectionsNaming(file, section)) {
      if (!canRenumber(user)) throw cannotFollow(user);
      changed.push(renumberSymbolsIn(file, user, newIndex));
    }
  }
  const list = { count: symbols.length, symbols, names: table.ownsNames ? names : undefined };
  return withSections(withSymbols(file, section, list), changed);
}
