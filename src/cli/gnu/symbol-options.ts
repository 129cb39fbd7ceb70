/** objcopy's options for symbols. */
import { DbgtoolError, usageError } from '../../base/errors';
import { STB, STT, STV } from '../../elf/constants';
import type { NewSymbol, SymbolEdits } from '../../elf/edit/symbols';
import { readNameLines, readSymbolList } from '../word-files';
import { type EditState, setting, symbolTest } from './editing';
import type { GnuOption } from './getopt';
import { pairOption, parseNumber } from './values';

type ListName = 'unneededSymbols' | 'localSymbols' | 'globalSymbols' | 'onlyGlobalSymbols' | 'weakSymbols';

export interface SymbolState extends EditState, Record<ListName, string[]> {
  /** Maps each new name to the old one, so that two symbols cannot be given the same name. */
  readonly renamedFrom: Map<string, string>;
  readonly renamedTo: Map<string, string>;
  readonly newSymbols: NewSymbol[];
  symbolPrefix?: string;
  weakensAll?: boolean;
  localizesHidden?: boolean;
}

export function emptySymbolState(): Omit<SymbolState, keyof EditState> {
  return {
    unneededSymbols: [],
    localSymbols: [],
    globalSymbols: [],
    onlyGlobalSymbols: [],
    weakSymbols: [],
    renamedFrom: new Map(),
    renamedTo: new Map(),
    newSymbols: [],
  };
}

/** Makes the option `--NAMEs FILE`, which does for each line of FILE what `--NAME` does. */
function fileOption(single: string, list: ListName | 'keepSymbols' | 'removeSymbols'): GnuOption<SymbolState> {
  return {
    long: `${single}s`,
    value: 'FILE',
    help: `--${single} for each line of FILE`,
    apply: (state, path) => {
      state[list] = state[list].concat(readSymbolList(path));
      state.hasKeepList ||= list === 'keepSymbols';
    },
  };
}

function listOptions(long: string, list: ListName, help: string, short?: string): GnuOption<SymbolState>[] {
  return [{ short, long, value: 'NAME', help, apply: (state, name) => state[list].push(name) }, fileOption(long, list)];
}

function addRename({ renamedFrom, renamedTo }: SymbolState, old: string, name: string): void {
  if (renamedTo.has(old)) throw usageError(`the symbol ${old} is renamed twice`);
  if (renamedFrom.has(name)) throw usageError(`both ${renamedFrom.get(name)} and ${old} are renamed to ${name}`);
  renamedTo.set(old, name);
  renamedFrom.set(name, old);
}

/**
 * The flags of `--add-symbol`. LLVM added the visibilities. Flags that set nothing here matter only in other object
 * formats.
 */
const SYMBOL_FLAGS = new Map<string, Partial<NewSymbol>>([
  ['local', { binding: STB.LOCAL }],
  ['global', {}],
  ['export', {}],
  ['weak', { binding: STB.WEAK }],
  ['unique-object', { binding: STB.GNU_UNIQUE, type: STT.OBJECT }],
  ['function', { type: STT.FUNC }],
  ['indirect-function', { type: STT.GNU_IFUNC }],
  ['object', { type: STT.OBJECT }],
  ['file', { type: STT.FILE, binding: STB.LOCAL }],
  ['default', { visibility: STV.DEFAULT }],
  ['hidden', { visibility: STV.HIDDEN }],
  ['protected', { visibility: STV.PROTECTED }],
  ...['debug', 'constructor', 'warning', 'indirect', 'synthetic'].map((word) => [word, {}] as const),
]);

function addSymbol(state: SymbolState, name: string, text: string): void {
  const [place = '', ...words] = text.split(',');
  const [, section, value = ''] = /^(?:(.*):)?(.*)$/s.exec(place) ?? [];
  let symbol: NewSymbol = {
    name,
    section,
    value: parseNumber('add-symbol', value),
    binding: STB.GLOBAL,
    type: STT.NOTYPE,
  };
  for (const word of words) {
    const change = /^before=./is.test(word)
      ? { before: word.slice('before='.length) }
      : SYMBOL_FLAGS.get(word.toLowerCase());
    if (!change)
      throw new DbgtoolError(
        'unsupported',
        null,
        `"${word}" is not a symbol flag; the flags are ${[...SYMBOL_FLAGS.keys()].join(', ')}, before=NAME`,
      );
    symbol = { ...symbol, ...change };
  }
  state.newSymbols.push(symbol);
}

export const SYMBOL_OPTIONS: readonly GnuOption<SymbolState>[] = [
  fileOption('keep-symbol', 'keepSymbols'),
  fileOption('strip-symbol', 'removeSymbols'),
  ...listOptions('strip-unneeded-symbol', 'unneededSymbols', 'remove this symbol, unless a relocation needs it'),
  ...listOptions('localize-symbol', 'localSymbols', 'make this symbol local', 'L'),
  ...listOptions('keep-global-symbol', 'onlyGlobalSymbols', 'make every other symbol local', 'G'),
  ...listOptions('globalize-symbol', 'globalSymbols', 'make this symbol global'),
  ...listOptions('weaken-symbol', 'weakSymbols', 'make this symbol weak', 'W'),
  { long: 'weaken', help: 'make every global symbol weak', apply: setting({ weakensAll: true }) },
  {
    long: 'localize-hidden',
    help: 'make hidden and internal symbols local',
    apply: setting({ localizesHidden: true }),
  },
  pairOption('redefine-sym', 'OLD=NEW', 'rename a symbol', addRename),
  {
    long: 'redefine-syms',
    value: 'FILE',
    help: '--redefine-sym for each line "OLD NEW" of FILE',
    apply: (state, path) => readNameLines(path, 2).forEach(([old = '', name = '']) => addRename(state, old, name)),
  },
  {
    long: 'prefix-symbols',
    value: 'TEXT',
    help: "put TEXT before each symbol's name",
    apply: (state, text) => (state.symbolPrefix = text),
  },
  pairOption(
    'add-symbol',
    'NAME=[SECTION:]VALUE[,FLAGS]',
    'add a symbol, with FLAGS such as local, weak, function, object',
    addSymbol,
  ),
];

/** Returns the symbol edits, or undefined if no option asked for one. */
export function toSymbolEdits(state: SymbolState): SymbolEdits | undefined {
  const { renamedTo: rename, symbolPrefix: prefix = '', newSymbols: add, localizesHidden } = state;
  const [isLocal, staysGlobal, globalize] = [state.localSymbols, state.onlyGlobalSymbols, state.globalSymbols].map(
    (names) => symbolTest(state, names),
  );
  if (staysGlobal && globalize) throw usageError('--globalize-symbol cannot go with --keep-global-symbol');
  const localize = staysGlobal ? (name: string) => !staysGlobal(name) || isLocal?.(name) === true : isLocal;
  const weaken = state.weakensAll ? () => true : symbolTest(state, state.weakSymbols);
  const changesBinding = (localize ?? weaken ?? globalize ?? localizesHidden) !== undefined;
  if (!changesBinding && rename.size === 0 && prefix === '' && add.length === 0) return undefined;
  return { rename, prefix, add, localize, localizesHidden, weaken, globalize };
}
