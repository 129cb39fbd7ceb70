/** objcopy's options for sections. */
import { DbgtoolError, usageError } from '../../base/errors';
import { SECTION_FLAGS, type SectionFlags } from '../../elf/edit/section-flags';
import type { SectionEdits, SectionFile } from '../../elf/edit/sections';
import type { GnuOption } from './getopt';
import { pairOption, parseNumber } from './values';

export interface SectionState {
  readonly onlySections: string[];
  readonly dumpSections: SectionFile[];
  /** The section edits. This is undefined until an option asks for one. */
  sections?: {
    readonly add: SectionFile[];
    readonly update: SectionFile[];
    readonly rename: Map<string, { name: string; flags?: SectionFlags }>;
    readonly flags: [string, SectionFlags][];
    readonly alignments: [string, number][];
  } & { -readonly [Field in 'prefix' | 'loadedPrefix']?: SectionEdits[Field] };
}

function editsOf(state: SectionState): NonNullable<SectionState['sections']> {
  return (state.sections ??= { add: [], update: [], rename: new Map(), flags: [], alignments: [] });
}

/** Parses section flags. Case does not matter, and a flag may be abbreviated. */
function parseFlags(words: readonly string[]): SectionFlags {
  return new Set(
    words.map((word) => {
      const flag = word === '' ? undefined : SECTION_FLAGS.find((name) => name.startsWith(word.toLowerCase()));
      if (flag) return flag;
      throw new DbgtoolError(
        'unsupported',
        null,
        `"${word}" is not a section flag; the flags are ${SECTION_FLAGS.join(', ')}`,
      );
    }),
  );
}

function parseAlignment(text: string): number {
  const alignment = parseNumber('set-section-alignment', text);
  if (alignment > 0n && alignment < 1n << 32n && (alignment & (alignment - 1n)) === 0n) return Number(alignment);
  throw usageError(`--set-section-alignment takes a power of two below 4 GiB, not ${text}`);
}

function addRename(state: SectionState, old: string, value: string): void {
  const [name = '', ...flags] = value.split(',');
  const { rename } = editsOf(state);
  if (name === '') throw usageError(`--rename-section gives ${old} no new name`);
  if (rename.has(old)) throw usageError(`the section ${old} is renamed twice`);
  rename.set(old, { name, flags: flags.length > 0 ? parseFlags(flags) : undefined });
}

export const SECTION_OPTIONS: readonly GnuOption<SectionState>[] = [
  {
    short: 'j',
    long: 'only-section',
    value: 'GLOB',
    help: 'remove all but the matching sections; !GLOB makes an exception',
    apply: (state, glob) => state.onlySections.push(glob),
  },
  pairOption('add-section', 'NAME=FILE', 'add a section with the content of FILE', (state, name, path) =>
    editsOf(state).add.push([name, path]),
  ),
  pairOption('update-section', 'NAME=FILE', "replace a section's content", (state, name, path) =>
    editsOf(state).update.push([name, path]),
  ),
  pairOption('dump-section', 'NAME=FILE', "write a section's content to FILE", (state, name, path) =>
    state.dumpSections.push([name, path]),
  ),
  pairOption('rename-section', 'OLD=NEW[,FLAGS]', 'rename a section, and set its flags', addRename),
  pairOption('set-section-flags', 'GLOB=FLAGS', 'such as alloc,load,readonly,code', (state, glob, flags) =>
    editsOf(state).flags.push([glob, parseFlags(flags.split(','))]),
  ),
  pairOption('set-section-alignment', 'GLOB=BYTES', 'set the alignment of matching sections', (state, glob, bytes) =>
    editsOf(state).alignments.push([glob, parseAlignment(bytes)]),
  ),
  {
    long: 'prefix-sections',
    value: 'TEXT',
    help: "put TEXT before each section's name",
    apply: (state, text) => (editsOf(state).prefix = text),
  },
  {
    long: 'prefix-alloc-sections',
    value: 'TEXT',
    help: "put TEXT before each allocated section's name",
    apply: (state, text) => (editsOf(state).loadedPrefix = text),
  },
];
