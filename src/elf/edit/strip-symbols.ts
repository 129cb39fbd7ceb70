/** Chooses the symbols that a policy keeps. The rules are GNU strip's, except that an object always stays linkable. */
import { DbgtoolError } from '../../base/errors';
import { EM, SHN, SHT, STB, STT } from '../constants';
import { type ElfFile, isRelocatable, type Section, withSections } from '../model';
import { canRenumber, forEachNeededSymbol, REMOVED, renumberSymbolsIn, sectionsNaming } from '../symbol-references';
import { bindingOf, type ElfSymbol, NULL_SYMBOL, symbolInfo, SymbolTable, typeOf, withSymbols } from '../symbols';
import type { StripPolicy } from './strip-policy';

/** Mapping symbols tell code from data, and the linker acts on them (each machine's psABI, "Mapping symbols"). */
const MAPPING_SYMBOLS = new Map<number, RegExp>([
  [EM.ARM, /^\$[adt]($|\.)/],
  [EM.AARCH64, /^\$[dx]($|\.)/],
  [EM.RISCV, /^\$([dx]($|\.)|xrv)/],
]);

/** Strips the symbol table. It returns undefined if nothing is left that needs one. */
export function stripSymbols(
  file: ElfFile,
  section: Section,
  removed: ReadonlySet<number>,
  policy: StripPolicy,
): ElfFile | undefined {
  const users = sectionsNaming(file, section).filter((user) => !removed.has(user.index));
  const mayVanish = policy.level !== 'none' && users.every(({ type }) => type === SHT.LLVM_ADDRSIG);
  const keepsNone = !isRelocatable(file) && dropsUnneeded(policy) && !policy.keepSymbol && !policy.keepFileSymbols;
  if (mayVanish && keepsNone) return undefined;

  const table = new SymbolTable(file, section);
  const needed = findNeeded(table, users, removed);
  const keepsNumbering = !users.every(canRenumber);
  const newIndex = new Int32Array(table.count).fill(REMOVED);
  let count = 0;
  for (let index = 0; index < table.count; index++) {
    const isOrphan = removed.has(table.sectionOf(index));
    const isKept =
      index === 0 || needed[index] === 1 || (!isOrphan && (keepsNumbering || isWanted(table, table.at(index), policy)));
    if (isKept) newIndex[index] = count++;
  }
  if (mayVanish && count <= 1) return undefined;
  if (count === table.count) return file;

  function* symbols(): Generator<ElfSymbol> {
    for (let index = 0; index < table.count; index++) {
      if (newIndex[index] !== REMOVED) yield table.at(index);
      else if (keepsNumbering) yield placeholderFor(table.at(index));
    }
  }
  const list = {
    count: keepsNumbering ? table.count : count,
    symbols: symbols(),
    names: table.ownsNames ? table.names : undefined,
  };
  const edited = withSymbols(file, section, list);
  return keepsNumbering
    ? edited
    : withSections(
        edited,
        users.map((user) => renumberSymbolsIn(file, user, newIndex)),
      );
}

function dropsUnneeded({ level }: StripPolicy): boolean {
  return level === 'unneeded' || level === 'all';
}

/** Makes a stand-in for a removed symbol, where the others must keep their indexes. Locals must stay before globals. */
function placeholderFor(symbol: ElfSymbol): ElfSymbol {
  return bindingOf(symbol) === STB.LOCAL
    ? NULL_SYMBOL
    : { ...symbol, info: symbolInfo(STB.WEAK, STT.NOTYPE), section: SHN.UNDEF, value: 0n, size: 0n };
}

function findNeeded(table: SymbolTable, users: readonly Section[], removed: ReadonlySet<number>): Uint8Array {
  const { file } = table;
  const needed = new Uint8Array(table.count);
  for (const user of users) {
    forEachNeededSymbol(file, user, (index) => {
      if (needed[index] === 1) return;
      if (index >= table.count)
        throw file.source.malformed(`section ${user.name} refers to symbol ${index}, which does not exist`);
      const home = table.sectionOf(index);
      if (removed.has(home)) {
        const name = file.sections[home]?.name;
        throw new DbgtoolError(
          'refused',
          file.source.name,
          `cannot remove section ${name}: ${user.name} refers to it; keep or remove both`,
        );
      }
      needed[index] = 1;
    });
  }
  return needed;
}

function isWanted(table: SymbolTable, symbol: ElfSymbol, policy: StripPolicy): boolean {
  const { file } = table;
  const type = typeOf(symbol);
  if (policy.dropsSectionless && symbol.section <= SHN.UNDEF) return false;
  if (policy.keepSymbol?.(table.nameOf(symbol)) || (type === STT.FILE && policy.keepFileSymbols)) return true;
  if (policy.removeSymbol?.(table.nameOf(symbol))) return false;

  if (bindingOf(symbol) !== STB.LOCAL) {
    const othersLinkToIt = isRelocatable(file) && (symbol.section !== SHN.UNDEF || bindingOf(symbol) === STB.WEAK);
    return othersLinkToIt || !dropsUnneeded(policy);
  }
  if (type === STT.FILE || type === STT.SECTION) return policy.level === 'none';
  if (isRelocatable(file) && MAPPING_SYMBOLS.get(file.header.machine)?.test(table.nameOf(symbol))) return true;
  if (dropsUnneeded(policy) || policy.discard === 'locals') return false;
  return policy.discard !== 'labels' || !/^(\.L|\.\.|_\.L_)/.test(table.nameOf(symbol));
}
