/** The options that strip and objcopy have in common, and their translation into edits. */
import { matchAny, type NameTest } from '../../base/glob';
import type { Encoding } from '../../elf/compression';
import type { StripPolicy } from '../../elf/edit/strip-policy';
import { type Edits, isDwoSection, type SectionFile } from '../../ops/edit';
import type { Basics } from './frontend';
import type { GnuOption } from './getopt';

export interface EditState extends Basics {
  /** As in GNU's tools, the last of these that is given wins. */
  mode?: 'all' | 'debug' | 'unneeded' | 'strip-dwo' | 'only-debug' | 'only-dwo';
  discard?: StripPolicy['discard'];
  wildcard?: boolean;
  keepFileSymbols?: boolean;
  preserveDates?: boolean;
  keepsStamps?: boolean;
  force?: boolean;
  output?: string;
  debugLink?: string;
  encoding?: Encoding;
  readonly keepSections: string[];
  readonly removeSections: string[];
  keepSymbols: string[];
  removeSymbols: string[];
  readonly addSections: SectionFile[];
  readonly updateSections: SectionFile[];
  readonly dumpSections: SectionFile[];
}

export function emptyState(): EditState {
  return {
    keepSections: [],
    removeSections: [],
    keepSymbols: [],
    removeSymbols: [],
    addSections: [],
    updateSections: [],
    dumpSections: [],
  };
}

export function setting(change: Partial<EditState>): (state: EditState) => void {
  return (state) => void Object.assign(state, change);
}

/** `-S` is strip-debug in strip, but strip-all in objcopy. */
export function editOptions(letters: { all: string; debug: string }): GnuOption<EditState>[] {
  return [
    {
      short: letters.all,
      long: 'strip-all',
      help: 'remove debug info and all symbols',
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
      help: 'remove matching sections; !GLOB excepts',
      apply: (state, glob) => state.removeSections.push(glob),
    },
    {
      long: 'keep-section',
      value: 'GLOB',
      help: 'keep matching sections',
      apply: (state, glob) => state.keepSections.push(glob),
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
      help: 'go on although data follows the image, or it is a debug file',
      apply: setting({ force: true }),
    },
  ];
}

export const REFUSED_IN_BOTH = [
  'format',
  'info',
  'input-target',
  'output-target',
  'target',
  'merge-notes',
  'no-merge-notes',
  'remove-relocations',
  'keep-section-symbols',
  'strip-section-headers',
];

export function toEdits(state: EditState): Edits {
  const { mode, discard } = state;
  // In GNU's tools `-x` alone takes the debug sections too, but not the names of source files.
  const isDiscardOnly = discard === 'locals' && mode === undefined;
  const symbolTest = (names: readonly string[]): NameTest | undefined => {
    const exact = new Set(names);
    return names.length === 0 ? undefined : state.wildcard ? matchAny(names) : (name) => exact.has(name);
  };
  const isNamed = matchAny(state.removeSections);
  const isLevel = mode === 'all' || mode === 'debug' || mode === 'unneeded';
  const policy: StripPolicy = {
    level: isLevel ? mode : isDiscardOnly ? 'debug' : 'none',
    keepSection: state.keepSections.length > 0 ? matchAny(state.keepSections) : undefined,
    removeSection: (name) => isNamed(name) || (mode === 'strip-dwo' && isDwoSection(name)),
    keepSymbol: symbolTest(state.keepSymbols),
    removeSymbol: symbolTest(state.removeSymbols),
    discard,
    keepFileSymbols: state.keepFileSymbols ?? isDiscardOnly,
  };
  return {
    ...state,
    policy,
    keepOnly: mode === 'only-debug' ? 'debug' : mode === 'only-dwo' ? 'dwo' : undefined,
    writesThrough: true,
  };
}
