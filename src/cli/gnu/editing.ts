/** The options that strip and objcopy have in common, and their translation into edits. */
import { usageError } from '../../base/errors';
import { matchAny, type NameTest } from '../../base/glob';
import type { StripPolicy } from '../../elf/edit/strip-policy';
import type { Edits } from '../../ops/edit';
import type { Basics } from './frontend';
import type { GnuOption } from './getopt';

export interface EditState extends Basics {
  /** Several options set the mode. As in GNU's tools, the last one given wins. */
  mode?: 'all' | 'debug' | 'unneeded' | 'strip-dwo' | 'only-debug' | 'only-dwo';
  discard?: StripPolicy['discard'];
  wildcard?: boolean;
  keepFileSymbols?: boolean;
  /** Whether `--keep-symbols` was given, even with an empty list. */
  hasKeepList?: boolean;
  preserveDates?: boolean;
  keepsStamps?: boolean;
  force?: boolean;
  output?: string;
  mergesNotes?: boolean;
  dropsSectionTable?: boolean;
  inputTarget?: string;
  outputTarget?: string;
  readonly keepSections: string[];
  readonly removeSections: string[];
  readonly removeRelocations: string[];
  keepSymbols: string[];
  removeSymbols: string[];
}

export function emptyState(): EditState {
  return { keepSections: [], removeSections: [], removeRelocations: [], keepSymbols: [], removeSymbols: [] };
}

export function setting<State extends EditState>(change: Partial<NoInfer<State>>): (state: State) => void {
  return (state) => void Object.assign(state, change);
}

/**
 * Returns the shared options. The short forms are passed in, since `-S` is --strip-debug in strip but --strip-all in
 * objcopy.
 */
export function editOptions(letters: { all: string; debug: string }): GnuOption<EditState>[] {
  return [
    {
      short: letters.all,
      long: 'strip-all',
      // As an option of its own, this would make `--strip-a` ambiguous.
      aliases: ['strip-all-gnu'],
      help: "remove debug info and all symbols (LLVM's --strip-all-gnu)",
      apply: setting({ mode: 'all' }),
    },
    { short: letters.debug, long: 'strip-debug', help: 'remove debug info', apply: setting({ mode: 'debug' }) },
    {
      long: 'strip-unneeded',
      help: 'remove debug info, and symbols that no relocation needs',
      apply: setting({ mode: 'unneeded' }),
    },
    { long: 'strip-dwo', help: 'remove the .dwo sections', apply: setting({ mode: 'strip-dwo' }) },
    { long: 'only-keep-debug', help: 'turn the file into its debug file', apply: setting({ mode: 'only-debug' }) },
    {
      short: 'R',
      long: 'remove-section',
      value: 'GLOB',
      help: 'remove matching sections; !GLOB makes an exception',
      apply: (state, glob) => state.removeSections.push(glob),
    },
    {
      long: 'keep-section',
      value: 'GLOB',
      help: 'keep matching sections',
      apply: (state, glob) => state.keepSections.push(glob),
    },
    {
      long: 'remove-relocations',
      value: 'GLOB',
      help: 'remove the relocations of matching sections',
      apply: (state, glob) => state.removeRelocations.push(glob),
    },
    {
      long: 'strip-section-headers',
      help: 'remove the section table, and everything outside the segments',
      apply: setting({ dropsSectionTable: true }),
    },
    {
      long: 'strip-sections',
      help: "LLVM's name for --strip-section-headers",
      apply: setting({ dropsSectionTable: true }),
    },
    {
      short: 'M',
      long: 'merge-notes',
      help: 'merge repeated build attribute notes',
      apply: setting({ mergesNotes: true }),
    },
    {
      long: 'no-merge-notes',
      help: 'do not merge build attribute notes (default)',
      apply: setting({ mergesNotes: false }),
    },
    {
      short: 'K',
      long: 'keep-symbol',
      value: 'NAME',
      help: 'keep this symbol',
      apply: (state, name) => state.keepSymbols.push(name),
    },
    {
      short: 'N',
      long: 'strip-symbol',
      value: 'NAME',
      help: 'remove this symbol',
      apply: (state, name) => state.removeSymbols.push(name),
    },
    { short: 'w', long: 'wildcard', help: 'take symbol names as globs', apply: setting({ wildcard: true }) },
    { short: 'x', long: 'discard-all', help: 'remove local symbols', apply: setting({ discard: 'locals' }) },
    {
      short: 'X',
      long: 'discard-locals',
      help: "remove the compiler's local labels",
      apply: setting({ discard: 'labels' }),
    },
    {
      long: 'keep-file-symbols',
      help: 'keep the symbols that name source files',
      apply: setting({ keepFileSymbols: true }),
    },
    {
      short: 'p',
      long: 'preserve-dates',
      help: 'keep the access and modification times',
      apply: setting({ preserveDates: true }),
    },
    {
      short: 'D',
      long: 'enable-deterministic-archives',
      help: "zero members' dates and owners (default)",
      apply: setting({ keepsStamps: false }),
    },
    {
      short: 'U',
      long: 'disable-deterministic-archives',
      help: "keep members' dates and owners",
      apply: setting({ keepsStamps: true }),
    },
    {
      long: 'force',
      help: 'edit a file even if it has appended data or is a debug file',
      apply: setting({ force: true }),
    },
  ];
}

/** Returns the options that name formats. `input` and `output` are their help texts. */
export function targetOptions(input: string, output: string): GnuOption<EditState>[] {
  return [
    {
      short: 'I',
      long: 'input-target',
      aliases: ['input-format'],
      value: 'FORMAT',
      help: input,
      apply: (state, name) => (state.inputTarget = name),
    },
    {
      short: 'O',
      long: 'output-target',
      aliases: ['output-format'],
      value: 'FORMAT',
      help: output,
      apply: (state, name) => (state.outputTarget = name),
    },
    {
      short: 'F',
      long: 'target',
      aliases: ['format'],
      value: 'FORMAT',
      help: 'both -I and -O',
      apply: (state, name) => (state.inputTarget = state.outputTarget = name),
    },
  ];
}

export const REFUSED_IN_BOTH = ['info', 'keep-section-symbols'];

/** Returns a test that matches these symbol names, or undefined if there are none. */
export function symbolTest({ wildcard }: EditState, names: readonly string[]): NameTest | undefined {
  const exact = new Set(names);
  return names.length === 0 ? undefined : wildcard ? matchAny(names) : (name) => exact.has(name);
}

export function toEdits(state: EditState): Edits {
  const { discard, output, force, preserveDates, keepsStamps, mergesNotes, dropsSectionTable } = state;
  const keepOnly = state.mode === 'only-debug' ? 'debug' : state.mode === 'only-dwo' ? 'dwo' : undefined;
  if (dropsSectionTable && (keepOnly || state.keepSections.length > 0))
    throw usageError('no section can be kept without section headers');
  const mode = dropsSectionTable ? 'all' : state.mode;
  // In GNU's tools `-x` alone takes the debug sections too, but not the names of source files.
  const isDiscardOnly = discard === 'locals' && mode === undefined;
  const isLevel = mode === 'all' || mode === 'debug' || mode === 'unneeded';
  const [keepSymbol, removeSymbol] = [symbolTest(state, state.keepSymbols), symbolTest(state, state.removeSymbols)];
  return {
    output,
    force,
    preserveDates,
    keepsStamps,
    mergesNotes,
    dropsSectionTable,
    keepOnly,
    namesWhatToKeep: state.hasKeepList || state.keepSymbols.length + state.keepSections.length > 0,
    policy: {
      level: isLevel ? mode : isDiscardOnly ? 'debug' : 'none',
      keepSection: state.keepSections.length > 0 ? matchAny(state.keepSections) : undefined,
      keepSymbol,
      removeSymbol,
      discard,
      keepFileSymbols: state.keepFileSymbols ?? isDiscardOnly,
    },
    selection: { remove: state.removeSections, only: [], removeRelocations: state.removeRelocations },
    mustGo: removeSymbol && ((name) => removeSymbol(name) && !keepSymbol?.(name)),
    removesDwo: mode === 'strip-dwo',
    dumpSections: [],
    targets: [state.inputTarget, state.outputTarget].filter((name) => name !== undefined),
    writesThrough: true,
  };
}
